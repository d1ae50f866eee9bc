// Counts the reference pairs that Streamwright and avsc get right: node bench/conformance/avro.js [--verbose]
import { fileURLToPath } from "node:url";
import { isDeepStrictEqual } from "node:util";
import avsc from "avsc";
import { buildSync } from "esbuild";
import { cases, expectedRead } from "./avro-cases.js";

// Comparing and resolving are not public, so they are bundled from the source.
const { outputFiles } = buildSync({
  stdin: {
    contents: ["define", "formats/compare", "codec"].map((name) => `export * from "./${name}.ts";`).join(""),
    resolveDir: fileURLToPath(new URL("../../src/schema", import.meta.url)),
  },
  bundle: true,
  format: "esm",
  platform: "node",
  write: false,
});
const { avro, compareSchemas, decoderOf } = await import(
  `data:text/javascript;base64,${Buffer.from(outputFiles[0].text).toString("base64")}`
);

const streamwright = {
  accepts: ({ writer, reader }) =>
    compareSchemas(avro(writer).definition, avro(reader).definition).length === 0,
  async reads(pair) {
    const decode = await decoderOf(avro(pair.writer).definition, avro(pair.reader));
    return isDeepStrictEqual(decode(Buffer.from(pair.hex, "hex")), expectedRead(pair));
  },
};

// Wrapped unions suit avsc best here, and it is spared logical types: it is compared in Avro's own JSON.
const avscType = (schema) => avsc.Type.forSchema(schema, { wrapUnions: true });
const avscResolver = ({ writer, reader }) => {
  const type = avscType(reader);
  return { type, resolver: type.createResolver(avscType(writer), { ignoreNamespaces: true }) };
};
const peer = {
  accepts: (pair) => Boolean(avscResolver(pair)),
  reads(pair) {
    const { type, resolver } = avscResolver(pair);
    const read = JSON.parse(type.toString(type.fromBuffer(Buffer.from(pair.hex, "hex"), resolver)));
    return isDeepStrictEqual(expectedRead({ ...pair, read }), expectedRead(pair));
  },
};

const safe = cases.filter((pair) => pair.compatible && !pair.meaningChanges);
const rows = [
  ["Compatible pairs accepted", safe, "accepts", true],
  ["Incompatible pairs refused", cases.filter((pair) => !pair.compatible), "accepts", false],
  ["Pairs that change meaning refused", cases.filter((pair) => pair.meaningChanges), "accepts", false],
  ["Data read as Java reads them", safe.filter((pair) => "hex" in pair), "reads", true],
];

async function score(subject, pairs, question, wanted) {
  let right = 0;
  for (const pair of pairs) {
    const answer = await (async () => subject[question](pair))().catch(() => false);
    if (answer === wanted) right++;
    else if (process.argv.includes("--verbose")) console.error(`wrong: ${question} ${pair.name}`);
  }
  return right;
}

console.log("| | Cases | Streamwright | avsc |\n|---|---|---|---|");
for (const [title, ...test] of rows) {
  console.log(
    `| ${title} | ${test[0].length} | ${await score(streamwright, ...test)} | ${await score(peer, ...test)} |`,
  );
}
