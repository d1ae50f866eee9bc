import { expect, test } from "vitest";
import type { JvmEngineName } from "../../../src/engines/engines.ts";
import { flinkSql, sparkSql } from "../../../src/engines/index.ts";
import { partitionForKey } from "../../../src/log/partitioner.ts";
import { noteOf, replayHeader } from "../../../src/runtime/topics/dead-letters.ts";
import {
  findSchema,
  headersFor,
  markOf,
  publishSchema,
  schemaHeader,
} from "../../../src/runtime/topics/schema-store.ts";
import { inlet, outlet } from "../../../src/streamlet/ports.ts";
import { connect, readAll, text } from "../../log/helpers.ts";
import { useKafka } from "../../support/kafka.ts";
import { append, bind, decoded, encoded, launch, schemaOf } from "./jobs.ts";
import { Everything, everything, Trip, versions } from "./wire-cases.ts";

const hex = (bytes: Uint8Array | null) => bytes && Buffer.from(bytes).toString("hex");
const optionalText = ["null", "string"];

// A copy alone would not show a value that is misread and then miswritten in the same way.
const Seen = schemaOf("Seen", {
  colour: optionalText,
  amount: optionalText,
  price: optionalText,
  born: optionalText,
  seen: optionalText,
  metres: ["null", "int"],
  label: optionalText,
});

/** What holds of the wire on every engine, in one job. Call it inside a `describe`. */
export function wireCases(engine: JvmEngineName) {
  const kafka = useKafka();

  test("reads and writes the bytes of our own codec, and resolves or sets aside other versions", async () => {
    const streamlet = { flink: flinkSql, spark: sparkSql }[engine]({
      inlets: { "all-types": inlet(Everything), trips: inlet(Trip) },
      outlets: { copy: outlet(Everything, { key: "text" }), seen: outlet(Seen), resolved: outlet(Trip) },
      sql: {
        copy: "SELECT * FROM `all-types`",
        // In another order than the outlet's.
        seen: `SELECT labels['zebra'] AS label, t.leg.metres AS metres, CAST(seen AS STRING) AS seen,
          CAST(born AS STRING) AS born, CAST(price AS STRING) AS price, CAST(amount + 1 AS STRING) AS amount, colour
          FROM \`all-types\` t WHERE small IN (0, 1) AND text <> 'long ago'`,
        resolved: "SELECT * FROM trips",
      },
    });
    const [declared, ...stored] = versions.map(({ schema }) => schema.definition);
    const binding = bind(streamlet, kafka.address, { inlets: { trips: { writers: [declared!] } } });
    const { inlets, outlets } = binding;
    Object.assign(outlets.copy!.topic, { partitions: 5 });
    const log = await connect(kafka.address);

    const originals = await Promise.all(everything.map((value) => encoded(Everything, value)));
    await append(log, inlets["all-types"]!.topic, originals);

    for (const definition of stored) await publishSchema(log, definition);
    const trips = await Promise.all(versions.map(({ schema, value }) => encoded(schema, value)));
    const first = trips[0]!;
    const marked = (name: string, value: string) => ({ name, value: Buffer.from(value) });
    const replay = (group: string) => ({
      ...first,
      headers: [...first.headers, marked(replayHeader, group)],
    });
    const others = [
      { record: { ...first, headers: [] }, read: versions[0]!.read },
      { record: { ...first, value: null } },
      { record: replay("another.group") },
      { record: replay(inlets.trips!.group), read: versions[0]!.read },
      {
        record: { ...first, headers: [marked(schemaHeader, "1:0123456789abcdef")] },
        refused: /not in the topic/,
      },
      {
        record: { ...first, key: Buffer.from("k"), value: first.value!.subarray(0, 3) },
        refused: /^`fare` .*bytes/,
      },
      { record: { ...first, value: Buffer.concat([first.value!, Buffer.of(0)]) }, refused: /left over/ },
    ];
    const cases = [...versions.map((each, at) => ({ ...each, record: trips[at]! })), ...others];
    await append(
      log,
      inlets.trips!.topic,
      cases.map(({ record }) => record),
    );

    await (await launch(streamlet, binding, { bounded: true })).succeeds();

    const copies = await readAll(log, outlets.copy!.topic.name);
    expect(copies).toHaveLength(everything.length);
    for (const [at, { text: key }] of everything.entries()) {
      const copy = copies.find((each) => text(each.key) === key);
      expect(hex(copy?.value ?? null), `record ${at}`).toBe(hex(originals[at]!.value));
      expect(copy!.partition).toBe(partitionForKey(Buffer.from(key), 5));
      expect(copy!.headers.map(({ name, value }) => [name, text(value)])).toEqual(
        headersFor(Everything.definition).map(({ name, value }) => [name, text(value)]),
      );
    }
    expect(await findSchema(log, markOf(Seen.definition))).toEqual(Seen.definition);
    expect(await decoded(log, outlets.seen!.topic, Seen)).toEqual([
      {
        ...{ colour: "GREEN", amount: expect.stringMatching(/^13\.50+$/), price: "1.28", born: "2024-02-29" },
        ...{ seen: "2024-05-01 23:59:59.999", metres: -7, label: "z" },
      },
      {
        ...{ colour: "RED", amount: expect.stringMatching(/^1\.0+$/), price: "0.00", born: "2024-02-29" },
        ...{ seen: expect.stringMatching(/^1970-01-01 00:00:00(\.000)?$/), metres: null, label: null },
      },
    ]);

    expect(await decoded(log, outlets.resolved!.topic, Trip)).toEqual(
      cases.flatMap(({ read }) => read ?? []),
    );
    const letters = await readAll(log, inlets.trips!.deadLetters);
    expect(letters.map((letter) => [text(letter.key), hex(letter.value), noteOf(letter)])).toEqual(
      cases.flatMap(({ record: { key, value, timestamp }, refused }, offset) => {
        if (refused === undefined) return [];
        const place = { topic: inlets.trips!.topic.name, partition: 0, offset, timestamp };
        const note = { formatVersion: 1, ...place, error: expect.stringMatching(refused), attempts: 1 };
        return [[text(key), hex(value), note]];
      }),
    );
  });
}
