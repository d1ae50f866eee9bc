/**
 * Any JSON value, such as one in a streamlet's `config`.
 * @example const region: Json | undefined = config.region;
 */
export type Json = null | boolean | number | string | readonly Json[] | JsonObject;
export type JsonObject = {
  readonly [key: string]: Json;
};

/** All that is needed to encode, decode and compare records, as plain self-contained JSON. It is stored. */
export type SchemaDefinition = {
  /** `json` is JSON text checked against an Avro schema. */
  readonly format: "avro" | "protobuf" | "json" | "text" | "bytes";
  /** The full name, such as `sensordata.Metric`; the type's or the format's name where there is none. */
  readonly name: string;
  /** The Avro schema or the Protobuf descriptors; null for text and bytes. */
  readonly schema: Json;
};

declare const recordType: unique symbol;

/**
 * Describes records of type `T`. It is plain data: codecs are built from it only when records flow.
 * @example const Names: Schema<string> = text();
 */
export interface Schema<T = unknown> {
  readonly definition: SchemaDefinition;
  /** The file it was generated from, relative to the application's folder. */
  readonly file?: string;
  readonly [recordType]?: T;
}

export type Indivisible = Date | Uint8Array | string | number | boolean | null | undefined;

/**
 * What may be written as a `T`: a safe integer will do for a `bigint`, and nothing need be mutable.
 * @example const count: Writable<{ total: bigint }> = { total: 3 };
 */
export type Writable<T> = T extends bigint
  ? bigint | number
  : T extends Indivisible
    ? T
    : unknown extends T
      ? T
      : T extends readonly (infer Item)[]
        ? readonly Writable<Item>[]
        : { readonly [Field in keyof T]: Writable<T[Field]> };

/**
 * Converts records of one schema. Each method throws a RecordError for a record that does not fit.
 * @example const copy = (codec: Codec<Order>) => codec.decode(codec.encode(order));
 */
export interface Codec<T> {
  encode(record: T | Writable<T>): Uint8Array;
  decode(bytes: Uint8Array): T;
  fromJson(text: string): T;
  toJson(record: T | Writable<T>): string;
}

/**
 * One record of a block of Avro records.
 * @example const decodeAll = (records: BlockRecord<Order>[]) => records.map((record) => record.decode());
 */
export interface BlockRecord<T> {
  readonly bytes: Uint8Array;
  /** Throws a RecordError if this record cannot be resolved. The others may still be. */
  decode(): T;
}

/**
 * Cuts a block into the `count` records that it holds.
 * @example const cut: BlockDecoder<Order> = await avroBlockDecoder(Order, Order);
 */
export type BlockDecoder<T> = (block: Uint8Array, count: number) => BlockRecord<T>[];

/**
 * An `rpc` of a service.
 * @example const isUnary = (method: ServiceMethod) => !method.clientStreaming && !method.serverStreaming;
 */
export interface ServiceMethod<
  Request = unknown,
  Response = unknown,
  ServerStreaming extends boolean = boolean,
> {
  readonly request: Schema<Request>;
  readonly response: Schema<Response>;
  readonly clientStreaming: boolean;
  readonly serverStreaming: ServerStreaming;
}

/**
 * A `service` of a .proto file, as plain data.
 * @example const methodsOf = (service: Service) => Object.keys(service.methods);
 */
export interface Service<
  Methods extends Readonly<Record<string, ServiceMethod>> = Readonly<Record<string, ServiceMethod>>,
> {
  /** With its package: `sensordata.SensorDataService`. */
  readonly name: string;
  /** The file it was generated from, relative to the application's folder. */
  readonly file: string;
  readonly methods: Methods;
}

export function isJsonObject(json: Json | undefined): json is JsonObject {
  return typeof json === "object" && json !== null && !Array.isArray(json);
}
