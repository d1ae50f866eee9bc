import { execFileSync } from "node:child_process";
import { randomInt } from "node:crypto";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { containersAvailable, forward } from "../support/container.ts";
import { tempFolder } from "../support/files.ts";
import { heldApp } from "../support/held-app.ts";
import { hasKafka, uniqueName, useKafka } from "../support/kafka.ts";
import { runLocal } from "../support/local-run.ts";
import { deployed, eventually, hasCluster, userWith } from "./support/cluster.ts";
import { startKubelet } from "./support/kubelet.ts";

/**
 * Gives each local address a pod's address, whose port 2050 leads to it. The API server will not proxy to loopback,
 * so these are in a network namespace of the test's own, at the far end of a virtual cable.
 */
async function podAddressesFor(urls: string[]) {
  const subnet = `198.18.${randomInt(256)}`;
  const addresses = urls.map((_, index) => `${subnet}.${index + 2}`);
  const cable = `sw${process.pid}`;
  const sockets = urls.map(() => ({ path: join(tempFolder(), "admin.sock") }));
  const setUp = [
    `ip link add pods type veth peer name ${cable} netns ${process.pid}`,
    ...addresses.map((address) => `ip address add ${address}/29 dev pods`),
    'ip link set pods up && exec "$@"',
  ].join(" && ");
  const forwarders = await Promise.all([
    forward(
      ["unshare", "--net", "sh", "-c", setUp, "sh"],
      addresses.map((host, index) => [{ host, port: 2050 }, sockets[index]]),
    ),
    forward(
      [],
      urls.map((url, index) => [sockets[index], { host: "127.0.0.1", port: Number(new URL(url).port) }]),
    ),
  ]);
  onTestFinished(async () => void (await Promise.all(forwarders.map(({ close }) => close()))));
  execFileSync("ip", ["address", "add", `${subnet}.1/29`, "dev", cable]);
  execFileSync("ip", ["link", "set", cable, "up"]);
  return addresses;
}

const archive = ({ streamlets }) => streamlets.find(({ name }) => name === "archive");

/** A deployed application in which the pods of `archive` lead to these local replicas. */
async function deployedWith(admins: string[]) {
  const addresses = await podAddressesFor(admins);
  const namespace = await deployed();
  await startKubelet(namespace);
  const status = async (env = {}) =>
    JSON.parse((await namespace.run(["status", "shop", "--json"], { env })).stdout);
  await namespace.run(["scale", "shop", "archive", String(admins.length)]);
  await expect.poll(async () => archive(await status()).readyReplicas, eventually).toBe(admins.length);
  for (const [index, { name }] of archive(await status()).pods.entries()) {
    const patch = JSON.stringify({
      status: { podIP: addresses[index], podIPs: [{ ip: addresses[index] }] },
    });
    await namespace.kubectl(["patch", "pod", name, "--subresource=status", "--type=merge", "-p", patch]);
  }
  return { namespace, status };
}

const local = {
  "blueprint.conf": `blueprint {
    streamlets { source = demo.Source, slow = demo.Slow }
    topics.numbers { producers = [source.out], consumers = [slow.in] }
  }`,
  "src/demo/streamlets.ts": `
    import { inlet, outlet, streamlet, text } from "streamwright";
    export const Source = streamlet({ outlets: { out: outlet(text()) }, async logic({ outlets, clock, signal }) {
      for (let n = 0; n < 60_000 && !signal.aborted; n++) await outlets.out.send(String(n));
    } });
    export const Slow = streamlet({ inlets: { in: inlet(text()) }, logic({ inlets }) {
      inlets.in.throttle(1, 20).forEach(() => {});
    } });`,
};

test.runIf(hasCluster && containersAvailable())(
  "status sums the rates and lag of real replicas' metrics, read through the API server, and says when it cannot",
  async () => {
    const run = await runLocal(tempFolder(local), ["--kafka", "memory", "--scale", "slow=2"]);
    const admins = run.events("up").flatMap(({ streamlet, admin }) => (streamlet === "slow" ? admin : []));
    const { namespace, status } = await deployedWith(admins);

    const ownLag = async () => {
      const texts = await Promise.all(admins.map(async (admin) => (await fetch(`${admin}/metrics`)).text()));
      return texts.map((text) => Number(/^streamwright_inlet_lag\S+ (\d+)/m.exec(text)[1]));
    };
    const written = `${run.events("up").find(({ streamlet }) => streamlet === "source").admin}/metrics`;
    await expect
      .poll(async () => (await fetch(written)).text(), eventually)
      .toMatch(/records_total\S+ 60000/);
    const before = await ownLag();
    const { traffic } = archive(await status());
    const after = await ownLag();
    expect(traffic).toMatchObject({ rateOut: null, errors: 0 });
    expect(traffic.rateIn).toBeGreaterThan(0);
    expect(Math.min(...after)).toBeGreaterThan(1000);
    expect(traffic.lag).toBeLessThanOrEqual(before[0] + before[1]);
    expect(traffic.lag).toBeGreaterThanOrEqual(after[0] + after[1]);
    expect((await namespace.run(["status", "shop"])).stdout).toMatch(
      /STREAMLET +IN\/S +OUT\/S +LAG +ERRORS\n[\s\S]*^archive +[\d.]+ +- +\d+ +0$/m,
    );

    const env = await userWith(namespace, [
      { apiGroups: ["", "apps"], resources: ["pods", "deployments"], verbs: ["list"] },
    ]);
    expect(await namespace.run(["status", "shop"], { env })).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/Status: +Running/),
      stderr: expect.stringContaining("you may not `get` `pods/proxy`"),
    });

    await run.interrupt();
    const unanswered = await status();
    expect(archive(unanswered).traffic).toBeUndefined();
    expect(unanswered.problems).toContainEqual(
      expect.objectContaining({
        code: "metrics-unavailable",
        severity: "warning",
        message: expect.stringContaining("The rates and lag of `archive` are not shown"),
      }),
    );
  },
);

describe.runIf(hasCluster && hasKafka && containersAvailable())("on a real broker", () => {
  const kafka = useKafka();

  test("status shows a real window's drops, and names the streamlet before it that is down", async () => {
    const app = heldApp(uniqueName("held"));
    const run = await runLocal(app.folder, ["--kafka", kafka.address]);
    const { admin } = run.events("up").find(({ streamlet }) => streamlet === "counter");
    const { namespace, status } = await deployedWith([admin]);
    const counts = async () => archive(await status()).eventTime?.[0];

    await app.send("2025-01-01T12:00:00Z");
    await expect
      .poll(counts, eventually)
      .toMatchObject({ watermark: expect.stringMatching(/^2025-01-01T12:/) });
    await app.send("2025-01-01T11:00:00Z");
    await expect.poll(counts, eventually).toMatchObject({ state: "counts", lateDropped: 1, holds: [] });
    await app.breakRelay("2025-01-01T13:00:00Z");
    await expect.poll(counts, eventually).toMatchObject({ holds: [{ by: "relay", reason: "behind" }] });
    const { stdout, stderr } = await namespace.run(["status", "shop"]);
    expect(stdout).toMatch(/^archive +counts +\S+ +1\n\narchive: time in `counts` .* by `relay`/m);
    expect(stderr).not.toContain("earlier release");
  });
});
