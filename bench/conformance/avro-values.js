// What the tests ask of single Avro values. The conformance table asks the same of avsc.
const logical = (type, logicalType, rest = {}) => ({ type, logicalType, ...rest });

function record(name, fields) {
  return { type: "record", name, fields: Object.entries(fields).map(([name, type]) => ({ name, type })) };
}

export const money = logical("bytes", "decimal", { precision: 5, scale: 2 });
export const millis = logical("long", "timestamp-millis");
export const micros = logical("long", "timestamp-micros");
export const array = (items) => ({ type: "array", items });
const id = "c75cb448-df0e-4692-8e06-0321b7703992";

/** A type, a value, its bytes and its JSON. */
export const values = [
  ["long", 2n ** 63n - 1n, "feffffffffffffffff01", "9223372036854775807"],
  ["long", -(2n ** 63n), "ffffffffffffffffff01", "-9223372036854775808"],
  ["long", -4503599627370497n, "8180808080808010", "-4503599627370497"],
  ["int", -(2 ** 31), "ffffffff0f", "-2147483648"],
  ["float", Math.fround(0.1), "cdcccc3d", "0.1"],
  ["double", -0, "0000000000000080", "-0.0"],
  ["double", -Infinity, "000000000000f0ff", '"-Infinity"'],
  ["string", "\uFEFFé\uFFFD", "10efbbbfc3a9efbfbd", '"\uFEFFé\uFFFD"'],
  ["bytes", Uint8Array.of(0, 255), "0400ff", '"AP8="'],
  [money, "-1.28", "0280", '"-1.28"'],
  [money, "1.28", "040080", '"1.28"'],
  [{ ...money, type: "fixed", name: "Cents", size: 3 }, "-0.01", "ffffff", '"-0.01"'],
  [logical("fixed", "uuid", { name: "Id", size: 16 }), id, id.replaceAll("-", ""), `"${id}"`],
  [logical("int", "date"), "1969-12-31", "01", '"1969-12-31"'],
  [logical("int", "date"), "+5881580-07-11", "feffffff0f", '"+5881580-07-11"'],
  [millis, new Date(-1), "01", '"1969-12-31T23:59:59.999Z"'],
  [micros, -1n, "01", '"1969-12-31T23:59:59.999999Z"'],
  [micros, 2n ** 63n - 1n, "feffffffffffffffff01", '"+294247-01-10T04:00:54.775807Z"'],
  [logical("long", "local-timestamp-millis"), 1n, "02", '"1970-01-01T00:00:00.001"'],
  [["long", "int"], 1, "0202", "1"],
  [["string", "bytes"], Uint8Array.of(1), "020201", '{"bytes":"AQ=="}'],
  [
    [record("A", { n: "int" }), record("B", { n: "int" })],
    { $type: "B", n: 1 },
    "0202",
    '{"$type":"B","n":1}',
  ],
  [
    [record("A", { n: "int" }), record("B", { n: "int", m: "int" })],
    { n: 1, m: 1 },
    "020202",
    '{"n":1,"m":1}',
  ],
];

/** A type, and a value that is not of it. */
export const badValues = [
  ["int", 2 ** 31],
  ["int", 1.5],
  ["long", 2 ** 53],
  ["long", 2n ** 63n],
  ["float", 1e39],
  ["double", "1"],
  ["string", null],
  [money, "1.234"],
  [money, "1000"],
  [money, 1.5],
  [millis, new Date(Number.NaN)],
  [logical("string", "uuid"), "c75cb448"],
  [logical("int", "date"), "2023-02-29"],
  [{ type: "map", values: "int" }, new Map([["a", 1]])],
  [array("int"), new Set()],
  [["null", "int", "string"], true],
  [[record("A", { n: "int" }), record("B", { n: "int" })], { n: 1 }],
];

/** A type, bytes that hold no value of it, and part of our complaint. */
export const damagedBytes = [
  ["int", "0200", "1 byte left over"],
  ["int", "8080808010", "too large for an int"],
  ["long", "ffffffffffffffffff7f", "more than 64 bits"],
  ["boolean", "02", "neither true nor false"],
  ["string", "01", "impossible length -1"],
  ["string", "feffffffffffffff7f", "cut short"],
  ["string", "02ff", "not UTF-8"],
  [array("null"), "feffffffff0f00", "more than its bytes can hold"],
  [["null", "int"], "04", "no such branch"],
  [millis, "feffffffffffffffff01", "beyond any Date"],
];
