import { describe, expect, test } from "vitest";
import { streamwright } from "../../support/cli.ts";
import { hasKafka, uniqueName, useKafka } from "../../support/kafka.ts";
import { eventually, isAlive, runLocal } from "../../support/local-run.ts";
import { sensorData } from "../../support/sensor-data.ts";
import { after, attachDebugger, edit, paths, reading } from "./support.ts";

describe.skipIf(!hasKafka)("on a real broker", () => {
  const kafka = useKafka();

  test("saves under load restart one process, with a debugger attached, and lose and repeat no record", async () => {
    const name = uniqueName("watched");
    const topics = ["sensor-data", "metrics", "valid-metrics", "invalid-metrics"];
    const folder = sensorData({
      "package.json": JSON.stringify({ name, type: "module" }),
      "kafka.conf": [
        `streamwright.kafka-clusters.default.bootstrap.servers = "${kafka.address}"`,
        ...topics.map((id) => `streamwright.topics.${id}.topic.name = ${name}-${id}`),
      ].join("\n"),
    });
    const run = await runLocal(folder, [
      "--watch",
      "--conf",
      `${folder}/kafka.conf`,
      "--inspect",
      "validation",
    ]);
    const first = run.events("started");

    await attachDebugger(run.logs("validation").join("\n"));
    await eventually(() => run.logs("validation")).toContain("Debugger attached.");

    let sent = 0;
    let sending = true;
    const load = (async () => {
      while (sending) expect(await run.post(reading(-++sent))).toBe(202);
    })();
    for (const [from, to] of [
      ["is below", "is under"],
      ["is under", "is beneath"],
    ]) {
      expect(
        (await after(run, "reloaded", () => edit(folder, paths.validation, from, to))).restarted,
      ).toEqual(["validation"]);
      await eventually(() => run.logs("invalid-logger").some((line) => line.includes(to))).toBe(true);
    }
    sending = false;
    await load;
    await eventually(() => run.logs("invalid-logger").length).toBe(sent);
    expect(new Set(run.logs("invalid-logger").map((line) => JSON.parse(line).metric.value)).size).toBe(sent);
    expect(first.filter(({ pid }) => !isAlive(pid))).toMatchObject([{ streamlet: "validation" }]);

    const tapped = await streamwright(["tap", "invalid-metrics", "--from-beginning", "--max", "1"], {
      cwd: folder,
    });
    expect(tapped.stdout).toContain('"error":"power is');

    await after(run, "reloaded", () =>
      edit(folder, paths.validation, "if (metric", "console.log('looping'); for (;;); if (metric"),
    );
    expect(await run.post(reading(-0.5))).toBe(202);
    await eventually(() => run.logs("validation")).toContain("looping");
    edit(folder, paths.validation, "console.log('looping'); for (;;);", "");
    await eventually(() => run.logs("invalid-logger").at(-1)).toContain("-0.5");
    expect(run.events("progress").at(-1).message).toContain("`validation` is stuck in a loop");

    const { problems } = await after(run, "problems", () =>
      edit(folder, "kafka.conf", "streamwright.kafka", "# "),
    );
    expect(problems).toMatchObject([{ code: "restart-needed" }]);
    expect(await run.interrupt()).toBe(0);
  });
});
