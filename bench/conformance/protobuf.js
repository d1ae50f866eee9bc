// Compares protobufjs's codec with ours, for rightness and speed: node bench/conformance/protobuf.js [--verbose]
import { readdirSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { isDeepStrictEqual } from "node:util";
import protobuf from "protobufjs";
import { fromSource } from "../from-source.js";

const ROUNDS = 41;
const WARM_UP = 10;
const CALLS = 10_000;

const { borrowingEncoderOf, codecOf, loadProtobuf, protobufjsCodec } = await fromSource(
  "src/schema/codec.ts",
  "src/schema/protobuf/load.ts",
  "bench/conformance/protobufjs-codec.js",
);

const folder = fileURLToPath(new URL("../../fixtures/protobuf/", import.meta.url));
const files = readdirSync(folder).flatMap((name) => (name.endsWith(".proto") ? folder + name : []));
files.push(fileURLToPath(new URL("metric.proto", import.meta.url)));
const root = protobuf.loadSync(files);
const codecs = {};
for (const { definition } of loadProtobuf(files).schemas.filter((each) => each.definition)) {
  const ours = { ...(await codecOf({ definition })), encode: await borrowingEncoderOf({ definition }) };
  const type = root.lookupType(definition.name);
  codecs[type.name] = [ours, protobufjsCodec(type, definition.schema)];
}

const unhex = (hex) => Buffer.from(hex, "hex");
const cases = readFileSync(`${folder}cases.jsonl`, "utf8")
  .trim()
  .split("\n")
  .map((line) => JSON.parse(line))
  .map(({ message, json, hex }) => ({ message, hex, value: codecs[message][0].fromJson(json) }));

// The damaged records of test/schema/protobuf.test.ts.
const damaged = "7205ab 72ffffffffffffffff7f 7201ff 0d00000000 088080808010 8a0104120208 00"
  .split(" ")
  .concat("fb06".repeat(100_000))
  .map((hex) => ({ message: "Everything", hex }));

function attempt(action) {
  try {
    return action();
  } catch {
    return undefined;
  }
}

const questions = [
  [
    "Records written as Google writes them",
    cases,
    ({ encode }, { hex, value }) => attempt(() => unhex(hex).equals(encode(value))),
  ],
  [
    "Records read as Google reads them",
    cases,
    ({ decode }, { hex, value }) =>
      isDeepStrictEqual(
        attempt(() => decode(unhex(hex))),
        value,
      ),
  ],
  [
    "Damaged records refused",
    damaged,
    ({ decode }, { hex }) => attempt(() => decode(unhex(hex))) === undefined,
  ],
];

console.log("| | Cases | Streamwright | protobufjs |\n|---|---|---|---|");
for (const [title, samples, isRight] of questions) {
  const misses = [0, 1].map((side) => samples.filter((each) => !isRight(codecs[each.message][side], each)));
  console.log(
    `| ${title} | ${samples.length} | ${misses.map(({ length }) => samples.length - length).join(" | ")} |`,
  );
  if (process.argv.includes("--verbose")) for (const { hex } of misses.flat()) console.error(`wrong: ${hex}`);
}

/** Microseconds of CPU time. The results are kept, or V8 might not make them at all. */
function timeOf(work, inputs, results = []) {
  const start = process.cpuUsage();
  for (let at = 0; at < CALLS; at++) results[at % inputs.length] = work(inputs[at % inputs.length]);
  const { user, system } = process.cpuUsage(start);
  return user + system;
}

function speedOf([ours, peer], method, inputs) {
  const ratios = Array.from(
    { length: WARM_UP + ROUNDS },
    () => timeOf(ours[method], inputs) / timeOf(peer[method], inputs),
  );
  return ratios
    .slice(WARM_UP)
    .sort((a, b) => a - b)
    [ROUNDS >> 1].toFixed(2);
}

const metrics = Array.from({ length: 100 }, (_, at) => ({
  deviceId: crypto.randomUUID(),
  timestamp: 1_700_000_000_000n + BigInt(at),
  name: ["power", "rotorSpeed", "windSpeed"][at % 3],
  value: at / 7,
}));
const everything = cases.filter(({ message }) => message === "Everything").map(({ value }) => value);

console.log("\n| Speed of protobufjs | Encoding | Decoding |\n|---|---|---|");
for (const [name, values] of Object.entries({ Metric: metrics, Everything: everything })) {
  const written = values.map((value) => Buffer.from(codecs[name][0].encode(value)));
  console.log(
    `| ${name} | ${speedOf(codecs[name], "encode", values)} | ${speedOf(codecs[name], "decode", written)} |`,
  );
}
