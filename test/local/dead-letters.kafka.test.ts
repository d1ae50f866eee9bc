import { rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { streamwright } from "../support/cli.ts";
import { tempFolder } from "../support/files.ts";
import { hasKafka, uniqueName, useKafka } from "../support/kafka.ts";
import { eventually, runLocal } from "../support/local-run.ts";

const kafka = useKafka();

/** `picky` refuses words that start with "bad" while the file `broken` is there; `plain` takes all. */
function words(topicSettings = "") {
  const name = uniqueName("words");
  const cwd = tempFolder({
    "package.json": JSON.stringify({ name }),
    broken: "",
    "local.conf": "streamwright.streamlets.picky.on-error.back-off = 1 ms",
    "blueprint.conf": `blueprint {
      streamlets { http-ingress = demo.Ingress, picky = demo.Picky, plain = demo.Plain }
      topics.words { topic.name = ${name}, partitions = 1, producers = [http-ingress.out], consumers = [picky.in, plain.in], ${topicSettings} }
    }`,
    "src/demo.ts": `
      import { existsSync } from "node:fs";
      import { inlet, streamlet, text } from "streamwright";
      import { httpIngress, logger } from "streamwright/connectors";
      export const Ingress = httpIngress(text(), { key: (word) => word });
      export const Plain = logger(text());
      export const Picky = streamlet({
        inlets: { in: inlet(text()) },
        logic: ({ inlets, log }) => inlets.in.forEach((word) => {
          if (word.startsWith("bad") && existsSync("broken")) throw new Error("cannot take " + word);
          log.info("took " + word);
        }),
      });`,
  });
  const cli = (...args) => streamwright(args, { cwd });
  return { cwd, name, cli, json: async (...args) => JSON.parse((await cli(...args, "--json")).stdout) };
}

const taken = (run) => run.logs("picky").filter((line) => line.startsWith("took"));

describe.each(["memory", ...(hasKafka ? ["Kafka"] : [])])("on %s", (log) => {
  const where = () => ["--kafka", log === "memory" ? log : kafka.address];

  test("dead letters are listed, counted, and replayed once, to their own inlet alone", async () => {
    const { cwd, name, cli, json } = words();
    const run = await runLocal(cwd, where());
    for (const word of ["a", "bad1", "b", "bad2", "c"]) await run.post(`"${word}"`);
    await eventually(() => taken(run)).toEqual(["took a", "took b", "took c"]);

    expect((await cli("dead-letters", "--max", "1")).stdout).toMatch(
      new RegExp(
        `^picky.in: 2 dead letters waiting in ${name}.picky.in.dead-letters\n.*${name}\\[0\\]@1  cannot take bad1\n  and 1 more\n$`,
      ),
    );
    const { admin } = run.events("up").find(({ streamlet }) => streamlet === "picky");
    const metrics = await (await fetch(`${admin}/metrics`)).text();
    for (const line of ['dead_letters_total{port="in"} 2', 'errors_total{port="in"} 8', 'lag{port="in"} 0'])
      expect(metrics).toContain(`streamwright_inlet_${line}`);

    rmSync(join(cwd, "broken"));
    expect(await json("dead-letters", "picky", "--replay")).toMatchObject({
      inlets: [{ count: 2, letters: [{ key: "bad1", value: btoa("bad1") }, { offset: 3 }] }],
    });
    expect((await cli("dead-letters", "--replay")).stdout).toBe("No dead letters are waiting.\n");
    await run.post('"d"');
    await eventually(() => taken(run).slice(3)).toEqual(["took bad1", "took bad2", "took d"]);
    await eventually(() => run.logs("plain").join("")).toBe('"a""bad1""b""bad2""c""d"');

    expect((await cli("offsets", "picky", "--reset", "earliest")).stderr).toContain("has running members");
    expect((await cli("offsets", "picki")).stderr).toContain("Did you mean `picky`?");
  });
});

test("a replay that could overwrite newer values needs --force, and letters can be discarded", async () => {
  const { cwd, cli } = words("topic.cleanup.policy = compact");
  const run = await runLocal(cwd, ["--kafka", "memory"]);
  await run.post('"bad"');
  await eventually(() => run.logs("picky")).toHaveLength(1);
  expect(await cli("dead-letters", "--replay")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("it is compacted"),
  });
  expect((await cli("dead-letters", "--discard")).stdout).toBe("picky.in: 1 dead letter discarded\n");
  expect((await cli("dead-letters")).stdout).toContain("No dead letters");
});

test.skipIf(!hasKafka)(
  "offsets shows a stopped inlet's lag, and moves it to an offset or a time",
  async () => {
    const { cwd, json } = words();
    const direct = ["--kafka", kafka.address];
    const offsets = async (...args) => (await json("offsets", "picky.in", ...direct, ...args)).partitions;
    await streamwright(["send", "words", ...direct], { cwd, input: '"a" "b"' });
    const between = new Date().toISOString();
    await streamwright(["send", "words", ...direct], { cwd, input: '"c"' });

    expect(await offsets()).toMatchObject([{ inlet: "picky.in", committed: null, end: 3, lag: 3 }]);
    expect(await offsets("--reset", "latest", "--dry-run")).toMatchObject([{ resetTo: 3, lag: 0 }]);
    expect(await offsets("--reset", "0=1")).toMatchObject([{ committed: null, resetTo: 1 }]);
    expect(await offsets("--reset", between)).toMatchObject([{ committed: 1, resetTo: 2, lag: 1 }]);

    const run = await runLocal(cwd, [...direct, "streamwright.streamlets.plain.inlets.in.start.0=1"]);
    await eventually(() => [taken(run), run.logs("plain")]).toEqual([["took c"], ['"b"', '"c"']]);
  },
);
