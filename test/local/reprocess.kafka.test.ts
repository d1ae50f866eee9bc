import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { loadApp } from "../../src/engines/load-app.ts";
import { reprocess } from "../../src/local/access/reprocess/reprocess.ts";
import { kafkaClusters } from "../../src/runtime/topics/clusters.ts";
import { bin, streamwright } from "../support/cli.ts";
import { tempFolder } from "../support/files.ts";
import { hasKafka, uniqueName, useKafka } from "../support/kafka.ts";
import { eventually, runLocal, startCommand } from "../support/local-run.ts";
import { available, onPath } from "../support/toolchain.ts";

const kafka = useKafka();

/** `first` counts words, and `second` adds up how much `first` says that each is worth. */
const source = (worth) => `
  import { avro, inlet, keyedState, outlet, streamlet, text } from "streamwright";
  const Word = avro({ type: "record", name: "Word", fields: [{ name: "word", type: "string" }, { name: "n", type: "int" }] });
  export const First = streamlet({
    inlets: { in: inlet(text(), { key: (word) => word }) },
    outlets: { out: outlet(Word, { key: "word" }) },
    state: { count: keyedState(avro("int")) },
    logic: ({ inlets, outlets, state }) => inlets.in.map((word) => {
      state.count.set((state.count.get() ?? 0) + 1);
      return { word, n: state.count.get() * ${worth} };
    }).to(outlets.out),
  });
  export const Second = streamlet({
    inlets: { in: inlet(Word, { key: "word" }) },
    state: { total: keyedState(avro("int")) },
    logic: ({ inlets, state, log }) => inlets.in.forEach(({ word, n }) => {
      state.total.set((state.total.get() ?? 0) + n);
      log.info("total " + word + " " + state.total.get());
    }),
  });`;

function words() {
  const name = uniqueName("words");
  const cwd = tempFolder({
    "package.json": JSON.stringify({ name }),
    "src/demo.ts": source(1),
    "blueprint.conf": `blueprint {
      streamlets { first = demo.First, second = demo.Second }
      topics.words { topic.name = ${name}, partitions = 2, consumers = [first.in] }
      topics.counts { topic.name = ${name}-counts, partitions = 2, producers = [first.out], consumers = [second.in] }
    }`,
  });
  return { name, cwd, cli: (...args) => streamwright(args, { cwd }) };
}

const totals = (run) =>
  run
    .logs("second")
    .filter((line) => line.startsWith("total"))
    .sort();

test.skipIf(!hasKafka)(
  "after a fix, and through an interruption, totals are those of one run",
  async () => {
    const { name, cwd, cli } = words();
    const broker = ["--kafka", kafka.address];
    let run = await runLocal(cwd, broker);
    await streamwright(["send", "words"], { cwd, input: '"a"\n"b"\n"a"' });
    await eventually(() => totals(run)).toEqual(["total a 1", "total a 3", "total b 1"]);
    expect(await cli("reprocess", "first", "--downstream", "--yes")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("Replicas of `first` and `second` are running"),
    });
    await run.interrupt();
    writeFileSync(join(cwd, "src/demo.ts"), source(10));

    const reset = await cli("offsets", "first", "--reset", "earliest", "--dry-run", ...broker);
    expect(reset).toMatchObject({
      code: 0,
      stderr: expect.stringContaining("`streamwright reprocess first`"),
    });
    const unasked = await cli("reprocess", "first", "--downstream", ...broker);
    expect([unasked.code, unasked.stderr]).toEqual([2, expect.stringContaining("add --yes")]);
    expect(unasked.stdout.replaceAll(name, "app")).toBe(`first
  clears app.first.count.changelog
  clears app.first.in.repartition
  reads app again from its earliest record (3 offsets)
second
  clears app.second.total.changelog
  reads app-counts from its present end, as it will be written again

These topics keep their records, and will get them again:
  app-counts

Other programs that read them will see the repeats too. What these streamlets do outside Kafka will be done again.
`);

    // The state of `first` is gone, and its offsets are not moved yet.
    const clusters = kafkaClusters("test", () => {});
    onTestFinished(clusters.close);
    const { app } = await loadApp(cwd, { purpose: "build", kafka: kafka.address });
    const failing = async (connection) => ({
      ...(await clusters.connect(connection)),
      moveGroup: () => Promise.reject(new Error("interrupted")),
    });
    await expect(reprocess(app, { streamlets: ["first"], downstream: true }, failing)).rejects.toThrow(
      "interrupted",
    );
    const refused = startCommand(process.execPath, [bin, "run-local", "--port", "0", ...broker], { cwd });
    await eventually(() => refused.lines.join() + refused.stderr).toContain(
      "Run `streamwright reprocess first --downstream` again",
    );
    await refused.interrupt();

    // This time through a local run, as on managed Kafka.
    run = await runLocal(cwd, [...broker, "--scale", "first=0,second=0"]);
    const done = await cli("reprocess", "first", "--downstream", "--yes", "--json");
    expect(JSON.parse(done.stdout)).toMatchObject({ ok: true, problems: [] });
    await run.interrupt();
    run = await runLocal(cwd, broker);
    await eventually(() => totals(run)).toEqual(["total a 10", "total a 30", "total b 10"]);
    await run.interrupt();

    expect((await cli("reprocess", "second", "--yes", ...broker)).stdout).toContain("were last reprocessed");
    run = await runLocal(cwd, broker);
    await eventually(() => totals(run)).toEqual(["total a 10", "total a 30", "total b 10"]);
  },
  300_000,
);

test.skipIf(!available("script", onPath("script")))("in a terminal it asks first", async () => {
  const { cwd } = words();
  await runLocal(cwd, ["--kafka", "memory", "--scale", "second=0"]);
  for (const [answer, code, outcome] of [
    ["\n", 1, "Nothing was changed."],
    ["y\n", 0, "Done. Start second again."],
  ]) {
    const env = { NODE: process.execPath, BIN: bin };
    const terminal = startCommand("script", ["-qec", '"$NODE" "$BIN" reprocess second', "/dev/null"], {
      cwd,
      env,
    });
    let shown = "";
    terminal.child.stdout.on("data", (text) => (shown += text));
    await eventually(() => shown).toContain("[y/N]");
    terminal.child.stdin.write(answer);
    expect([await terminal.exited, shown]).toEqual([code, expect.stringContaining(outcome)]);
  }
});

test.each(["latest", "0=5", "2025-01-31T08:00:00"])("--from %s is wrong usage", async (from) => {
  expect(await words().cli("reprocess", "first", "--from", from)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("a time with its zone"),
  });
});
