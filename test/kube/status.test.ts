import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { appManifests } from "../../src/kube/manifests/manifests.ts";
import { idOf } from "../../src/kube/model/objects.ts";
import { streamwright } from "../support/cli.ts";
import { tempFolder } from "../support/files.ts";
import { releaseOf } from "./apps.ts";

const lines = (...samples: string[]) => samples.map((sample) => `streamwright_${sample}\n`).join("");
const earlier = lines('inlet_records_total{port="in"} 9', 'inlet_lag{port="in"} 4');
const current = `${earlier}# TYPE streamwright_late_dropped_total counter\n`;
const windowing =
  current +
  lines(
    'watermark_seconds{state="sums"} 1735732800',
    'late_dropped_total{state="sums"} 6',
    'watermark_held_seconds{state="sums",by="pricing",reason="behind"} 150',
  );

/**
 * `status` against a stand-in for the API server, in which `archive` has a pod for each of these: the metrics that it
 * serves, the status that the proxy answers with, or null for one that is not running. No pod is ready.
 */
async function statusWith(...answers: (string | number | null)[]) {
  const deployment = appManifests(releaseOf(), new Map()).find(
    (it) => idOf(it) === "Deployment/shop-archive",
  );
  const { metadata, spec } = deployment.spec.template;
  const pods = answers.map((answer, index) => ({
    metadata: { ...metadata, name: `pod-${index}`, namespace: "shop" },
    spec,
    status: {
      podIP: "127.0.0.1",
      containerStatuses: [
        {
          name: spec.containers[0].name,
          restartCount: 0,
          state: answer === null ? { waiting: {} } : { running: {} },
        },
      ],
    },
  }));
  const server = createServer(({ url }, response) => {
    const answer = answers[/\/pod-(\d):2050\/proxy\/metrics$/.exec(url)?.[1]];
    if (typeof answer === "number") return response.writeHead(answer).end();
    const items = url.includes("/deployments?") ? [deployment] : url.includes("/pods?") ? pods : [];
    response.end(answer ?? JSON.stringify({ items }));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const config = JSON.stringify({
    clusters: [{ name: "main", cluster: { server: `http://127.0.0.1:${server.address().port}` } }],
    users: [{ name: "main", user: {} }],
    contexts: [{ name: "main", context: { cluster: "main", user: "main" } }],
    "current-context": "main",
  });
  const env = { KUBECONFIG: join(tempFolder({ config }), "config") };
  const run = (...flags: string[]) => streamwright(["status", "shop", ...flags], { env });
  const { code, stdout } = await run("--json");
  expect(code).toBe(0);
  const { streamlets, problems } = JSON.parse(stdout);
  return { ...streamlets[0], warnings: problems.map(({ message }) => message), run };
}

test("status shows watermarks, dropped records, and who holds time back", async () => {
  const { eventTime, warnings, run } = await statusWith(windowing, windowing);
  expect(eventTime).toEqual([
    {
      state: "sums",
      watermark: "2025-01-01T12:00:00.000Z",
      lateDropped: 12,
      holds: [{ by: "pricing", reason: "behind", seconds: 150 }],
    },
  ]);
  expect(warnings).toEqual([]);
  expect((await run()).stdout).toContain(`
STREAMLET   WINDOW/JOIN   WATERMARK                  LATE DROPPED
archive     sums          2025-01-01T12:00:00.000Z   12

archive: time in \`sums\` has been held back for 2 min by \`pricing\`, which is down or has not handled its input
`);
});

test("a streamlet without state has no event time to miss, on any release", async () => {
  const { eventTime, traffic, warnings } = await statusWith(current, earlier);
  expect({ eventTime, lag: traffic.lag, warnings }).toEqual({ eventTime: undefined, lag: 8, warnings: [] });
});

test.each([
  ["does not answer", 503, undefined, /^The rates and lag of `archive` are not shown/],
  ["is not running", null, 4, /^The figures of `archive` leave out pods that are not running/],
  [
    "is of an earlier release",
    earlier + lines('state_entries{state="sums"} 1'),
    8,
    /`archive` .* earlier release/,
  ],
])("a pod that %s is warned of, and does not hide another's hold", async (_, answer, lag, warning) => {
  const { eventTime, traffic, warnings } = await statusWith(windowing, answer);
  expect(eventTime).toMatchObject([{ lateDropped: 6, holds: [{ by: "pricing" }] }]);
  expect(traffic?.lag).toBe(lag);
  expect(warnings).toEqual([expect.stringMatching(warning)]);
});

test("whoever may not use the proxy is told so once, and still sees the pods", async () => {
  const { eventTime, traffic, pods, warnings } = await statusWith(403, 403);
  expect([eventTime, traffic, pods.length]).toEqual([undefined, undefined, 2]);
  expect(warnings).toEqual(["Rates, lag and event time are not shown: you may not `get` `pods/proxy`."]);
});
