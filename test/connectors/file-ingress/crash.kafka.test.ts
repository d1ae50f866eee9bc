import { appendFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { DuckDBInstance } from "@duckdb/node-api";
import avsc from "avsc";
import { describe, expect, onTestFinished, test } from "vitest";
import { connectKafka } from "../../../src/log/kafka/kafka-log.ts";
import { appFiles, readingSchema } from "../../support/apps.ts";
import { streamwright } from "../../support/cli.ts";
import { tempFolder, writeFiles } from "../../support/files.ts";
import { hasKafka, uniqueName, useKafka } from "../../support/kafka.ts";
import { eventually, runLocal } from "../../support/local-run.ts";
import { range } from "../../support/streamlets.ts";

const schema = readingSchema([{ name: "n", type: "int" }]);
const type = avsc.Type.forSchema(JSON.parse(schema));

describe.skipIf(!hasKafka)("on a real broker", () => {
  const kafka = useKafka();

  /** An application of one file source, and all that a committed read of its topic gives. */
  async function application() {
    const name = uniqueName("files");
    const folder = tempFolder(
      appFiles({
        "package.json": JSON.stringify({ name, version: "1.0.0", type: "module" }),
        "src/reading.avsc": schema,
        "src/demo/sink.ts": undefined,
        "src/demo/source.ts": `import { fileIngress } from "streamwright/connectors";
          import { Reading } from "#schemas/demo";
          export const Source = fileIngress(Reading);`,
        "blueprint.conf": `blueprint {
          streamlets.source = demo.Source
          topics.${name} { producers = [source.out], partitions = 1, connection-config.session.timeout.ms = 6000 }
        }`,
        "local.conf":
          "streamwright.streamlets.source { volume-mounts.input = in, config-parameters.poll-interval = 50ms }",
      }),
    );
    const log = await connectKafka({ "bootstrap.servers": kafka.address }, { clientId: name, warn() {} });
    const stop = new AbortController();
    onTestFinished(() => {
      stop.abort();
      return log.close();
    });
    await log.ensureTopics([{ name, partitions: 1 }]);
    const app = { name, folder, input: join(folder, "in"), seen: [], onRecords() {} };
    void (async () => {
      for await (const { records } of await log.read(name, {
        from: "start",
        follow: true,
        signal: stop.signal,
      })) {
        for (const { value } of records) app.seen.push(type.fromBuffer(Buffer.from(value)).n);
        app.onRecords();
      }
    })();
    return app;
  }

  const firstOutOfPlace = (numbers) => numbers.findIndex((n, at) => n !== at);

  test("killed in the middle of a file of each format, it repeats and skips nothing", async () => {
    const size = 150_000;
    const app = await application();
    const part = (index) => range(size, index * size);
    const avro = new avsc.streams.BlockEncoder(type);
    for (const n of part(2)) avro.write({ n });
    writeFiles(app.input, {
      ".0.csv": `n\n${part(0).join("\n")}\nbad\n`,
      ".1.json": JSON.stringify(part(1).map((n) => ({ n }))),
      ".2.avro": await buffer(avro.end()),
    });
    const database = await DuckDBInstance.create(":memory:", { threads: "1" });
    const query = `SELECT range::INT AS n FROM range(${3 * size}, ${4 * size})`;
    await (await database.connect()).run(`COPY (${query}) TO '${app.input}/.3.parquet'`);
    database.closeSync();

    const run = await runLocal(app.folder, ["--kafka", kafka.address]);
    for (const [index, name] of ["0.csv", "1.json", "2.avro", "3.parquet"].entries()) {
      app.onRecords = () => {
        if (app.seen.length <= index * size) return;
        app.onRecords = () => {};
        process.kill(run.events("started").at(-1).pid, "SIGKILL");
      };
      renameSync(join(app.input, `.${name}`), join(app.input, name));
      await eventually(() => app.seen.length).toBeGreaterThanOrEqual((index + 1) * size);
      const summary = () => run.logs("source").find((line) => line.startsWith(`${name}: `));
      await eventually(summary).toBeDefined();
      // The run that finished the file neither began it nor found it done.
      const rest = Number(/: (\d+) read/.exec(summary())[1]);
      expect([run.events("started").length, rest > 0 && rest < size]).toEqual([index + 2, true]);
    }
    expect([app.seen.length, firstOutOfPlace(app.seen)]).toEqual([4 * size, -1]);

    const cli = (...args) => streamwright(["dead-letters", ...args], { cwd: app.folder });
    expect(JSON.parse((await cli("--json")).stdout).inlets).toMatchObject([
      {
        inlet: "source",
        count: 1,
        letters: [{ place: `0.csv, row ${size + 2}, column \`n\``, value: btoa("bad") }],
      },
    ]);
    expect((await cli("source", "--replay")).stderr).toContain("came from no topic");
    expect((await cli("source", "--discard")).stdout).toBe("source: 1 dead letter discarded\n");
  });

  test("of two replicas one leads, and when it freezes the other goes on without a duplicate", async () => {
    const app = await application();
    let written = 0;
    const append = async () => {
      appendFileSync(
        join(app.input, "a.jsonl"),
        range(100, written)
          .map((n) => `{"n":${n}}\n`)
          .join(""),
      );
      written += 100;
      await eventually(() => app.seen.length).toBeGreaterThanOrEqual(written);
    };
    const run = await runLocal(app.folder, ["--kafka", kafka.address, "--scale", "source=2"]);
    const standingBy = () => run.events("log").filter(({ message }) => message.includes("stands by"));
    await eventually(() => standingBy().length).toBeGreaterThan(0);
    await append();

    const { pid } = run.events("started").find(({ replica }) => replica !== standingBy().at(-1).replica);
    const before = standingBy().length;
    process.kill(pid, "SIGSTOP");
    try {
      await append();
    } finally {
      process.kill(pid, "SIGCONT");
    }
    // It wakes with the old progress in hand, and a file that has grown.
    await eventually(() => standingBy().length).toBeGreaterThan(before);
    await append();
    expect([app.seen.length, firstOutOfPlace(app.seen), run.events("crashed")]).toEqual([300, -1, []]);
    expect(await run.interrupt()).toBe(0);
  });
});
