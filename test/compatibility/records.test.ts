import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { writeFiles } from "../support/files.ts";
import { hasJavaClient } from "../support/java-client.ts";
import { parameter, scaledToZero, useApplications } from "./support/application.ts";
import { covers } from "./support/covers.ts";
import { eventsFrom, numbered } from "./support/events.ts";
import { forEachRelease, type Installation, today } from "./support/releases.ts";

const application = useApplications();

const writerAndReader = () =>
  application({
    streamlets: { writer: "Writer", reader: "Reader" },
    topics: {
      in: { consumers: ["writer.in"] },
      readings: { producers: ["writer.readings"], consumers: ["reader.readings"] },
      samples: { producers: ["writer.samples"], consumers: ["reader.samples"] },
      out: { producers: ["reader.out"] },
    },
  });

const compressions = ["gzip", "snappy", "lz4", "zstd"];
const eachWrites = 15;

/** Runs the writer alone, over the events that begin at `from`. */
async function write(
  app: ReturnType<typeof application>,
  by: Installation,
  compression: string,
  from: number,
) {
  const setting = `streamwright.kafka-clusters.default.producer-config.compression.type=${compression}`;
  const run = await app.run(by, { args: [...scaledToZero("reader"), setting] });
  const earlier = (await app.records("samples")).length;
  await app.send("in", eventsFrom(from, eachWrites));
  await run.until(async () => expect(await app.records("samples")).toHaveLength(earlier + eachWrites));
  await run.stop();
}

function edit(folder: string, file: string, change: (text: string) => string) {
  writeFiles(folder, { [file]: change(readFileSync(join(folder, file), "utf8")) });
}

forEachRelease(hasJavaClient, (release) => {
  test(
    "compressed records are resolved to a later schema, by the definition that the release stored",
    covers("A schema's mark and its stored definition"),
    async () => {
      const app = writerAndReader();
      for (const [index, compression] of compressions.entries())
        await write(app, release, compression, index * eachWrites);

      edit(app.folder, "src/schemas/Reading.avsc", (text) =>
        text
          .replace(
            '{ "name": "retired", "type": "string" }',
            '{ "name": "added", "type": "int", "default": 7 }',
          )
          .replace('"name": "n", "type": "int"', '"name": "n", "type": "long"'),
      );
      edit(app.folder, "src/schemas/sample.proto", (text) =>
        text.replace("string retired = 1", "int32 added = 12"),
      );
      const expected = eventsFrom(0, compressions.length * eachWrites).flatMap(({ key, n }) => [
        {
          added: 7,
          n: `${n}n`,
          large: `${-4_611_686_018_427_387_904n - BigInt(n)}n`,
          ratio: n / 4,
          takenAt: new Date(n).toISOString(),
          day: "1969-12-31",
          price: `-12345678901234567.${10 + n}`,
          device: "c75cb448-df0e-4692-8e06-0321b7703992",
          level: "HIGH",
          digest: { bytes: [n, 255] },
          note: [null, key, true][n % 3],
          groups: { [key]: { numbers: [n, -1] } },
        },
        {
          added: 0,
          n: -1 - n,
          large: `${9_223_372_036_854_775_808n + BigInt(n)}n`,
          takenAt: `${n * 1_000_000_001}n`,
          label: key,
          grade: "GRADE_GOOD",
          digest: { bytes: [n, 255] },
          tallies: { [key]: { total: "-1n", numbers: [n, -1] } },
          station: null,
          buoy: n,
        },
      ]);

      const upgraded = await app.run(today, { args: scaledToZero("writer") });
      await upgraded.until(async () => expect(await app.lines("out")).toHaveLength(expected.length));
      await upgraded.stop();
      const inOrder = (records: any[]) => records.toSorted((a, b) => a.large.localeCompare(b.large));
      expect(inOrder((await app.lines("out")).map((line) => JSON.parse(line)))).toEqual(inOrder(expected));
    },
  );

  test(
    "a record gets the same partition, bytes, mark and stored definition as from the release",
    covers("A schema's mark and its stored definition"),
    async () => {
      const written = async (by: Installation) => {
        const app = writerAndReader();
        await write(app, by, "none", 0);
        const schemas = await app.java.consume("streamwright-schemas");
        const records = [...(await app.records("readings")), ...(await app.records("samples"))];
        return records
          .map(({ partition, key, value, headers }) => ({
            partition,
            key: String(key),
            value: Buffer.from(value!).toString("hex"),
            headers: headers.map(({ name, value }) => `${name}: ${value}`),
            stored: JSON.parse(
              String(schemas.findLast(({ key }) => `${key}` === `${headers[0]!.value}`)!.value),
            ),
          }))
          .sort((a, b) => a.value.localeCompare(b.value));
      };
      const old = await written(release);
      expect(await written(today)).toEqual(old);
    },
  );

  test(
    "reading goes on from the offsets, and dead letters stay waiting, discarded or replayed",
    covers("A dead letter's note"),
    async () => {
      const app = application(
        {
          streamlets: { replayed: "Picky", waiting: "PickyOnce" },
          topics: {
            in: { consumers: ["replayed.in", "waiting.in"] },
            replayed: { producers: ["replayed.out"] },
            waiting: { producers: ["waiting.out"] },
          },
        },
        "streamlets.waiting.on-error.retries = 1",
      );
      const [first, second, third] = [eventsFrom(0, 20), eventsFrom(20, 20), eventsFrom(40, 20)];
      const isRefused = ({ n }: { n: number }) => n % 5 === 0;

      const old = await app.run(release);
      const handled = (count: number) =>
        old.until(async () => {
          for (const streamlet of ["replayed", "waiting"]) {
            expect(await app.lines(streamlet)).toHaveLength(count * 0.8);
            expect(await app.records(`${streamlet}.in.dead-letters`)).toHaveLength(count * 0.2);
          }
        });
      await app.send("in", first);
      await handled(20);
      await app.ask(release, ["dead-letters", "waiting", "--discard"]);
      await app.send("in", second);
      await handled(40);
      await old.stop();
      const originals = await app.records("in");
      await app.ask(release, ["dead-letters", "replayed", "--replay"]);

      const { inlets } = await app.ask(today, ["dead-letters"]);
      expect(inlets).toMatchObject([{ inlet: "waiting.in", count: 4 }]);
      expect(inlets[0].letters.sort((a, b) => a.error.localeCompare(b.error))).toEqual(
        second.filter(isRefused).map((event) => {
          const { topic, partition, offset, timestamp } = originals.find(
            ({ value }) => String(value) === JSON.stringify(event),
          )!;
          return {
            ...{ topic, partition, offset, timestamp },
            key: event.key,
            value: Buffer.from(JSON.stringify(event)).toString("base64"),
            error: `It refuses ${event.n}.`,
            attempts: 2,
            failedAt: expect.any(Number),
          };
        }),
      );
      await app.ask(today, ["dead-letters", "waiting", "--replay"]);
      await app.send("in", third);

      // Each streamlet must also skip what was replayed for the other.
      const expected = {
        replayed: numbered("passed", [...first, ...second, ...third]).sort(),
        waiting: numbered("passed", [...first.filter((it) => !isRefused(it)), ...second, ...third]).sort(),
      };
      const passed = async () => ({
        replayed: await app.lines("replayed"),
        waiting: await app.lines("waiting"),
      });
      const upgraded = await app.run(today, {
        args: [parameter("replayed", "fixed", true), parameter("waiting", "fixed", true)],
      });
      await upgraded.until(async () => expect(await passed()).toEqual(expected));
      await upgraded.stop();
      expect(await passed()).toEqual(expected);
    },
  );

  test(
    "a record that is read again has the id that the release gave it",
    covers("A position's `id`"),
    async () => {
      const app = application({
        streamlets: { positions: "Positions" },
        topics: { in: { consumers: ["positions.in"] }, out: { producers: ["positions.out"] } },
      });
      const old = await app.run(release);
      await app.send("in", eventsFrom(0, 20));
      const value = Buffer.from(JSON.stringify(eventsFrom(0, 1)[0]));
      await app.java.produce(`${app.id}.in`, [
        { value },
        { value, key: Buffer.alloc(0) },
        { value, key: Buffer.of(0, 255), headers: [{ name: "trace", value }] },
      ]);
      await old.until(async () => expect(await app.lines("out")).toHaveLength(23));
      await old.stop();
      const given = await app.lines("out");
      expect(new Set(given.map((line) => line.split(" ")[2])).size).toBe(23);

      await app.ask(today, ["offsets", "positions", "--reset", "earliest"]);
      const upgraded = await app.run(today);
      await upgraded.until(async () => expect(await app.lines("out")).toHaveLength(46));
      await upgraded.stop();
      expect(await app.lines("out")).toEqual([...given, ...given].sort());
    },
  );
});
