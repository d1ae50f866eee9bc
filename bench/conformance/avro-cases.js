import { readFileSync } from "node:fs";

export const cases = readFileSync(new URL("../../fixtures/avro-cases.jsonl", import.meta.url), "utf8")
  .trim()
  .split("\n")
  .map((line) => JSON.parse(line));

const logicalValues = {
  "timestamp-millis": (milliseconds) => new Date(milliseconds),
  decimal(text, { scale = 0 }) {
    const bytes = Buffer.from(text, "latin1");
    return (bytes.readIntBE(0, bytes.length) / 10 ** scale).toFixed(scale);
  },
};

/** A case's `read`, which is in Avro's JSON encoding, as the value that a streamlet should be given. */
export function expectedRead({ reader, read }) {
  const named = new Map();
  const simple = (name) => name.split(".").at(-1);
  JSON.stringify(reader, (_, part) => {
    if (["record", "enum", "fixed"].includes(part?.type)) named.set(simple(part.name), part);
    return part;
  });

  function convert(schema, json) {
    if (json === null) return null;
    if (Array.isArray(schema)) {
      const [[name, content]] = Object.entries(json);
      const branch = schema.find((each) => simple(each.name ?? each.type ?? each) === simple(name));
      return convert(branch, content);
    }
    if (typeof schema === "string") return convert(named.get(simple(schema)) ?? { type: schema }, json);
    if (schema.logicalType in logicalValues) return logicalValues[schema.logicalType](json, schema);
    switch (schema.type) {
      case "record":
        return Object.fromEntries(schema.fields.map(({ name, type }) => [name, convert(type, json[name])]));
      case "array":
        return json.map((item) => convert(schema.items, item));
      case "map":
        return Object.fromEntries(
          Object.entries(json).map(([key, value]) => [key, convert(schema.values, value)]),
        );
      case "bytes":
      case "fixed":
        return new Uint8Array(Buffer.from(json, "latin1"));
      case "long":
        return BigInt(json);
      default:
        return schema.type === "float" ? Math.fround(json) : json;
    }
  }

  return convert(reader, read);
}
