// protobufjs's codec with our values. Its own toObject and fromObject cannot give them, so each message gets two
// generated functions, which is also the fastest way. As it checks nothing, the encoder borrows our scalars' checks.
import protobuf from "protobufjs";
import { enumNamed, messageNamed, propertyOf } from "../../src/schema/protobuf/descriptor.ts";
import { wireScalarOf } from "../../src/schema/protobuf/scalars.ts";
import { valueTypes } from "../../src/schema/protobuf/value-type.ts";
import { unwrapped } from "../../src/schema/protobuf/well-known.ts";
import { checkExclusive, compile, recursive } from "../../src/schema/values/compile.ts";

const same = (value) => value;
const mapEntries = (map, convert) => Object.fromEntries(Object.entries(map).map(convert));

function toBigInt({ low, high, unsigned }) {
  const near = (unsigned ? high >>> 0 : high) * 2 ** 32 + (low >>> 0);
  if (Number.isSafeInteger(near)) return BigInt(near);
  return (BigInt(unsigned ? high >>> 0 : high) << 32n) | BigInt(low >>> 0);
}

function toLong(value) {
  const near = Number(value);
  if (Number.isSafeInteger(near)) return near;
  return { low: Number(value & 0xffffffffn), high: Number(BigInt.asIntN(32, value >> 32n)) };
}

function checked({ accepts, expected }, convert) {
  return (value) => {
    if (!accepts(value)) throw new TypeError(`must be ${expected}`);
    return convert(value);
  };
}

export function protobufjsCodec(type, descriptors) {
  const typeNamed = valueTypes(descriptors);

  function single(name, reading) {
    const wire = wireScalarOf(descriptors, name);
    const plain = unwrapped.get(name);
    if (wire === undefined) {
      const convert = (reading ? reader : writer)(name);
      if (plain === undefined) return convert;
      return reading
        ? (message) => plain.fromMessage(convert(message))
        : checked(plain.scalar, (value) => convert(plain.toMessage(value)));
    }
    const pairs = enumNamed(descriptors, name)?.values.map(({ name, number }) => [name, number]);
    const table = new Map(reading ? pairs?.map((pair) => pair.toReversed()) : pairs);
    if (!reading && name.endsWith("64")) return checked(wire.scalar, toLong);
    const convert = pairs ? (value) => table.get(value) ?? value : same;
    if (!reading) return checked(wire.scalar, convert);
    if (name === "bytes") return (bytes) => new Uint8Array(bytes);
    return name.endsWith("64") ? toBigInt : convert;
  }

  function whole({ type, label, key }, reading) {
    const convert = single(type, reading);
    const keyOf =
      reading && key?.endsWith("64")
        ? (hash) => String(toBigInt(protobuf.util.longFromHash(hash, /^[uf]/.test(key))))
        : same;
    if (label === "map") return (map) => mapEntries(map, ([key, value]) => [keyOf(key), convert(value)]);
    return label === "repeated" ? (items) => items.map(convert) : convert;
  }

  function converter(name, reading) {
    const record = typeNamed(name);
    const { fields } = messageNamed(descriptors, name);
    const members = fields.map((field, at) => {
      const [key, value] = [propertyOf(field), `from.${propertyOf(field)}`];
      const fallback = record.fields[at].makeDefault ? `defaults[${at}]()` : "null";
      if (field.label === "required" || (reading && field.label !== "optional"))
        return `${key}: convert${at}(${value})`;
      if (!reading)
        return `${key}: ${value} === undefined || (${value} === null && ${field.label === "optional"}) ? null : convert${at}(${value})`;
      return `${key}: Object.hasOwn(from, "${key}") ? convert${at}(${value}) : ${fallback}`;
    });
    const converts = Object.fromEntries(fields.map((field, at) => [`convert${at}`, whole(field, reading)]));
    const defaults = record.fields.map(({ makeDefault }) => makeDefault);
    const check = !reading && record.exclusive.length > 0 ? "checkExclusive(record, from);" : "";
    return compile(
      { ...converts, defaults, record, checkExclusive },
      `return (from) => { ${check} return { ${members} }; };`,
    );
  }

  const reader = recursive((name) => converter(name, true));
  const writer = recursive((name) => converter(name, false));
  const [read, write] = [reader(descriptors.root), writer(descriptors.root)];
  // One buffer is lent out again and again, as ours is.
  const output = protobuf.Writer.create();
  return {
    decode: (bytes) => read(type.decode(bytes)),
    encode: (value) => type.encode(write(value), output.reset()).finish(true),
  };
}
