// avsc as Streamwright's Avro codec, set up through its documented hooks to give our values at its best speed.
import avsc from "avsc";
import { logicalNames, logicalOf } from "../../src/schema/avro/logical.ts";
import { float, int32, int64 } from "../../src/schema/values/scalars.ts";
import { isFields } from "../../src/schema/values/type.ts";

const { LogicalType, LongType } = avsc.types;

const eightBytes = Buffer.alloc(8);
const eightBytesView = new DataView(eightBytes.buffer, eightBytes.byteOffset, 8);

const bigintLong = LongType.__with({
  fromBuffer: (bytes) => bytes.readBigInt64LE(),
  toBuffer(value) {
    eightBytesView.setBigInt64(0, BigInt(value), true);
    return eightBytes;
  },
  fromJSON: BigInt,
  // avsc copies a long by way of this, so a number would lose digits.
  toJSON: String,
  isValid: int64.accepts,
  compare: (a, b) => Number(a > b) - Number(a < b),
});

/** Any logical type, with our own conversions and checks. */
class Logical extends LogicalType {
  constructor(schema, options) {
    const meaning = logicalOf(schema.logicalType, schema);
    if ("needs" in meaning) throw new Error(`It needs ${meaning.needs}, so avsc ignores it.`);
    super(schema, options);
    this.meaning = meaning;
  }

  _fromValue(base) {
    return this.meaning.fromBase ? this.meaning.fromBase(base) : base;
  }

  /** Undefined makes avsc refuse the value. */
  _toValue(value) {
    if (!this.meaning.scalar.accepts(value)) return undefined;
    const base = this.meaning.toBase ? this.meaning.toBase(value) : value;
    return base instanceof Uint8Array ? Buffer.from(base) : base;
  }

  _resolve(writer, options) {
    const base = writer.underlyingType ?? writer;
    this.underlyingType.createResolver(base, options);
    const [written, read] = [writer.meaning, this.meaning];
    if (written === undefined) {
      if (read.digits && base.typeName !== this.underlyingType.typeName) return undefined;
      return (value) => this._fromValue(this.underlyingType === bigintLong ? BigInt(value) : value);
    }
    const fits =
      written.digits?.scale === read.digits?.scale && !(written.digits?.precision > read.digits?.precision);
    return written.name === read.name && fits ? (value) => value : undefined;
  }
}

// Written out, it runs twice as fast as with counts such as `{8}`.
const uuidPattern = new RegExp(`^${"xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx".replaceAll("x", "[\\da-fA-F]")}$`);

// The benchmarks' two types have classes of their own, which V8 can inline.
class UuidString extends Logical {
  _fromValue(text) {
    return text;
  }

  _toValue(text) {
    return typeof text === "string" && uuidPattern.test(text) ? text : undefined;
  }
}

/** Over avsc's own `long`, which is faster than a bigint, and exact for 140,000 years around 1970. */
class TimestampMillis extends Logical {
  _fromValue(milliseconds) {
    const near = Number(milliseconds);
    if (Math.abs(near) < 2 ** 52) return new Date(near);
    throw new Error("The time is out of range.");
  }

  _toValue(date) {
    return date instanceof Date && Math.abs(date.getTime()) < 2 ** 52 ? date.getTime() : undefined;
  }
}

const logicalTypes = {
  ...Object.fromEntries(logicalNames.map((name) => [name, Logical])),
  "timestamp-millis": TimestampMillis,
};

/** A plain type whose values pass through functions that give undefined for a bad one. */
function guard({ write = (value) => value, read = (value) => value }) {
  return class extends LogicalType {
    _toValue = write;

    _fromValue(base) {
      const value = read(base);
      if (value === undefined) throw new Error("The value is out of range.");
      return value;
    }

    _resolve(writer, options) {
      this.underlyingType.createResolver(writer, options);
      return (value) => this._fromValue(value);
    }
  };
}

const asBuffer = guard({ write: (bytes) => (bytes instanceof Uint8Array ? Buffer.from(bytes) : undefined) });

/** For what avsc alone would refuse or write wrongly, such as a Map as an empty map. */
const writeGuards = {
  string: guard({ write: (text) => (typeof text === "string" && text.isWellFormed() ? text : undefined) }),
  float: guard({ write: (value) => (float.accepts(value) ? value : undefined) }),
  bytes: asBuffer,
  fixed: asBuffer,
  map: guard({ write: (map) => (isFields(map) ? map : undefined) }),
};

const readGuards = {
  int: guard({ read: (value) => (int32.accepts(value) ? value : undefined) }),
  float: guard({ read: (value) => Math.fround(Number(value)) }),
};

function avscType(schema, guards = {}) {
  const entered = new WeakSet();
  function typeHook(part, options) {
    // avsc asks again, with the same schema, for the type that lies under a logical one.
    if (typeof part === "object" && !entered.has(part)) {
      entered.add(part);
      if (part.logicalType === "uuid" && part.type === "string") return new UuidString(part, options);
      if (logicalNames.includes(part.logicalType)) return undefined;
      if (Object.hasOwn(guards, part.type)) return new guards[part.type](part, options);
    }
    return part.type === "long" && part.logicalType !== "timestamp-millis" ? bigintLong : undefined;
  }
  // A copy, so that no part of it is met twice.
  return avsc.Type.forSchema(JSON.parse(JSON.stringify(schema)), { logicalTypes, typeHook });
}

/** Writes into one buffer and lends views of it, as ours does. `toBuffer` would allocate for each record. */
export function lendingEncoder(type) {
  const buffer = Buffer.allocUnsafeSlow(1024);
  const views = [];
  return (record) => {
    const length = type.encode(record, buffer);
    if (length < 0) return type.toBuffer(record);
    views[length] ??= buffer.subarray(0, length);
    return views[length];
  };
}

/** It has the name and the interface of the one in src/schema/avro/codec.ts. */
export const avroCodec = {
  encoder: ({ schema }) => lendingEncoder(avscType(schema, writeGuards)),
  decoder(writer, reader) {
    const type = avscType(reader.schema, readGuards);
    const isSame = JSON.stringify(writer.schema) === JSON.stringify(reader.schema);
    const resolver = isSame
      ? undefined
      : type.createResolver(avscType(writer.schema), { ignoreNamespaces: true });
    return (bytes) => type.fromBuffer(bytes, resolver);
  },
};
