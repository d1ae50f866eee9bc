// Records of every type that SQL carries, with values at their edges.
import { logical } from "../../schema/support.ts";
import { decimal, recordOf, schemaOf, timestamp } from "./jobs.ts";

const Colour = { type: "enum", name: "Colour", symbols: ["RED", "GREEN", "select"] };
const Leg = recordOf("Leg", { metres: "int", price: [decimal(6, 2), "null"], via: ["null", "Colour"] });

export const Everything = schemaOf("wire.Everything", {
  text: "string",
  yes: "boolean",
  small: "int",
  large: "long",
  single: "float",
  twice: "double",
  blob: "bytes",
  code: { type: "fixed", name: "Code", size: 3 },
  colour: Colour,
  id: logical("string", "uuid"),
  packedId: { type: "fixed", name: "Id", size: 16, logicalType: "uuid" },
  amount: decimal(38, 10),
  price: { ...decimal(9, 2), type: "fixed", name: "Price", size: 4 },
  born: logical("int", "date"),
  alarm: logical("int", "time-millis"),
  seen: timestamp,
  seenMicros: logical("long", "timestamp-micros"),
  wall: logical("long", "local-timestamp-millis"),
  nullFirst: ["null", "string"],
  nullLast: ["long", "null"],
  lone: ["int"],
  leg: ["null", Leg],
  legs: { type: "array", items: "Leg" },
  gaps: { type: "array", items: [timestamp, "null"] },
  labels: { type: "map", values: ["null", "string"] },
  grid: { type: "map", values: { type: "array", items: { type: "map", values: "Leg" } } },
  // A word that SQL reserves.
  order: "int",
});

const leg = { metres: -7, price: "-0.01", via: "select" };
const bare = { metres: 0, price: null, via: null };

const plain = {
  text: "plain",
  yes: true,
  small: 1,
  large: 2n,
  single: 0.5,
  twice: 0.1,
  blob: Uint8Array.of(0, 255, 128),
  code: Uint8Array.of(1, 2, 3),
  colour: "GREEN",
  id: "123E4567-e89b-12d3-a456-426614174000",
  packedId: "00ff4567-e89b-12d3-a456-426614174000",
  amount: "12.5000000000",
  price: "1.28",
  born: "2024-02-29",
  alarm: 86_399_999,
  seen: new Date("2024-05-01T23:59:59.999Z"),
  seenMicros: 1_714_564_800_000_001n,
  wall: 1_711_852_200_000n,
  nullFirst: "here",
  nullLast: 3n,
  lone: 4,
  leg,
  legs: [leg, bare],
  gaps: [new Date(0), null],
  // Not in the order of their hashes, nor of the alphabet.
  labels: { zebra: "z", apple: null, "": "", ключ: "é", mango: "m", kiwi: "k" },
  grid: { b: [{ y: leg, x: bare }, {}], a: [] },
  order: 5,
};

export const everything = [
  plain,
  {
    ...plain,
    ...{ text: "", yes: false, small: 0, large: 0n, single: -0, twice: -0, blob: new Uint8Array() },
    ...{ amount: "0.0000000000", price: "0.00", nullFirst: null, nullLast: null, leg: null },
    ...{ legs: [], gaps: [], labels: {}, grid: {}, seen: new Date(0), colour: "RED" },
  },
  {
    ...plain,
    ...{ text: "😀\u0000\uFFFD'\"\\\n trailing ", small: 2 ** 31 - 1, large: 2n ** 63n - 1n },
    ...{ single: Number.POSITIVE_INFINITY, twice: Number.MAX_VALUE, nullFirst: "" },
    ...{ amount: `${"9".repeat(28)}.${"9".repeat(10)}`, price: "9999999.99", born: "9999-12-31" },
    ...{ seen: new Date("9999-12-31T23:59:59.999Z"), seenMicros: 253_402_300_799_999_999n },
  },
  {
    ...plain,
    ...{ text: "x".repeat(70_000), small: -(2 ** 31), large: -(2n ** 63n), nullLast: -4503599627370497n },
    ...{ single: Number.NaN, twice: Number.MIN_VALUE, price: "-1.28", born: "1582-10-10" },
    ...{ amount: `-${"9".repeat(28)}.${"9".repeat(10)}`, seen: new Date(-1), seenMicros: -1n, wall: -1n },
    legs: Array.from({ length: 200 }, (_, metres) => ({ ...leg, metres })),
  },
  {
    ...plain,
    text: "long ago",
    twice: Number.NaN,
    born: "0001-01-01",
    seen: new Date("1500-03-01T00:00:00.001Z"),
  },
];

const Mode = { type: "enum", name: "Mode", symbols: ["ON", "OFF"] };
const trip = { id: "long", at: timestamp, fare: decimal(6, 2), mode: Mode };

/** The inlet's schema. */
export const Trip = schemaOf("Trip", {
  ...trip,
  driver: { field: { type: ["string", "null"], default: "nobody", aliases: ["chauffeur"] } },
});

const ride = { id: 1n, at: new Date(5), fare: "1.50", mode: "OFF" };
const version = (fields: Record<string, unknown>) => schemaOf("Trip", { ...trip, ...fields });
const Tree = recordOf("Tree", { branches: { type: "array", items: ["Tree", "int", "string"] } });

/** Other versions of `Trip`: a value of each, and what it is read as or why it is refused. */
export const versions = [
  { schema: version({ id: "int" }), value: { ...ride, id: 1 }, read: { ...ride, driver: "nobody" } },
  {
    schema: schemaOf("other.Trip", {
      tree: Tree,
      chauffeur: "string",
      ...trip,
      mode: { ...Mode, symbols: ["OFF", "IDLE", "ON"] },
    }),
    value: { ...ride, chauffeur: "Ada", tree: { branches: [{ branches: [1, "a"] }] } },
    read: { ...ride, driver: "Ada" },
  },
  {
    schema: version({ at: logical("long", "timestamp-micros") }),
    value: { ...ride, at: 5000n },
    refused: /^`at` .*would change its meaning/,
  },
  { schema: version({ fare: decimal(6, 3) }), value: ride, refused: /^`fare` .*would change its meaning/ },
  {
    schema: version({ mode: { ...Mode, symbols: ["IDLE", "ON"] } }),
    value: { ...ride, mode: "IDLE" },
    refused: /^`mode` holds `IDLE`/,
  },
  { schema: version({ id: ["null", "long"] }), value: ride, read: { ...ride, driver: "nobody" } },
  {
    schema: version({ id: ["null", "long"] }),
    value: { ...ride, id: null },
    refused: /^`id` .*written as `null`/,
  },
  { schema: schemaOf("Voyage", trip), value: ride, refused: /is named `Voyage`/ },
];
