// Counts the cases that Streamwright and avsc get right: node bench/conformance/avro.js [--verbose]
import { inspect, isDeepStrictEqual } from "node:util";
import { fromSource } from "../from-source.js";
import { cases, expectedRead } from "./avro-cases.js";
import { badValues, damagedBytes, values } from "./avro-values.js";

const { avro, avroCodec, codecOf, compareSchemas, decoderOf } = await fromSource(
  "src/schema/define.ts",
  "src/schema/codec.ts",
  "test/schema/mismatches.ts",
  "bench/avsc/codec.js",
);

const streamwright = {
  checkPair(writer, reader) {
    const [mismatch] = compareSchemas(avro(writer).definition, avro(reader).definition);
    if (mismatch) throw new Error(mismatch.reason);
  },
  encoder: async (schema) => (await codecOf(avro(schema))).encode,
  decoder: (writer, reader) => decoderOf(avro(writer).definition, avro(reader)),
  plain: (value) => value,
};

const peer = {
  checkPair: (writer, reader) => peer.decoder(writer, reader),
  encoder: (schema) => avroCodec.encoder({ schema }),
  decoder: (writer, reader) => avroCodec.decoder({ schema: writer }, { schema: reader }),
  /** It is forgiven its Buffers, its classes of records and the wrappers of ambiguous unions. */
  plain(value) {
    if (Buffer.isBuffer(value)) return new Uint8Array(value);
    if (typeof value !== "object" || value === null || value instanceof Date) return value;
    if (Array.isArray(value)) return value.map(peer.plain);
    if (value.unwrap) return peer.plain(value.unwrap());
    return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, peer.plain(member)]));
  },
};

const unhex = (hex) => Buffer.from(hex, "hex");

async function refuses(subject, { writer, reader }) {
  return throws(() => subject.checkPair(writer, reader));
}

async function accepts(subject, pair) {
  return !(await refuses(subject, pair));
}

async function readsAsJava(subject, pair) {
  const decode = await subject.decoder(pair.writer, pair.reader);
  return isDeepStrictEqual(subject.plain(decode(unhex(pair.hex))), expectedRead(pair));
}

async function keepsValue(subject, [type, value, hex]) {
  const read = (await subject.decoder(type, type))(unhex(hex));
  const written = (await subject.encoder(type))(read);
  const shown = subject.plain(read);
  // avsc names a branch by its wrapper, and the bytes show that it is the right one.
  return (
    unhex(hex).equals(written) &&
    isDeepStrictEqual(value.$type ? { $type: value.$type, ...shown } : shown, value)
  );
}

async function refusesValue(subject, [type, value]) {
  const encode = await subject.encoder(type);
  return throws(() => encode(value));
}

async function refusesBytes(subject, [type, hex]) {
  const decode = await subject.decoder(type, type);
  return throws(() => decode(unhex(hex)));
}

function throws(work) {
  try {
    work();
    return false;
  } catch {
    return true;
  }
}

const safe = cases.filter((pair) => pair.compatible && !pair.meaningChanges);
const rows = [
  ["Compatible pairs accepted", safe, accepts],
  ["Incompatible pairs refused", cases.filter((pair) => !pair.compatible), refuses],
  ["Pairs that change meaning refused", cases.filter((pair) => pair.meaningChanges), refuses],
  ["Data read as Java reads them", safe.filter((pair) => "hex" in pair), readsAsJava],
  ["Values read and written exactly", values, keepsValue],
  ["Bad values refused", badValues, refusesValue],
  ["Damaged bytes refused", damagedBytes, refusesBytes],
];

async function score(subject, asked, isRight) {
  let right = 0;
  for (const each of asked) {
    if (await isRight(subject, each).catch(() => false)) right++;
    else if (process.argv.includes("--verbose"))
      console.error(
        `wrong: ${isRight.name} ${each.name ?? inspect(each.slice(0, 2), { breakLength: Infinity })}`,
      );
  }
  return right;
}

console.log("| | Cases | Streamwright | avsc |\n|---|---|---|---|");
for (const [title, ...test] of rows) {
  console.log(
    `| ${title} | ${test[0].length} | ${await score(streamwright, ...test)} | ${await score(peer, ...test)} |`,
  );
}
