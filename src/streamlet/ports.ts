import type { Schema } from "../schema/schema.ts";
import { checkOptions, isSchema } from "./check-spec.ts";

/** What a key may be. Bytes go on the wire as they are and the rest as UTF-8 text; `null` and `undefined` mean no key. */
type KeyValue = string | number | bigint | boolean | Date | Uint8Array | null | undefined;

type KeyField<T> = unknown extends T
  ? string
  : T extends KeyValue
    ? never
    : { [Field in keyof T]-?: T[Field] extends KeyValue ? Field : never }[keyof T] & string;

/**
 * The options that inlets and outlets share.
 * @example outlet(Order, { key: (order) => order.customer.toLowerCase() });
 */
export interface PortOptions<T> {
  /** A field's name, or a function of the record. Records with one key stay in order. */
  readonly key?: KeyField<T> | ((record: T) => KeyValue);
}

/**
 * How an inlet reads its topic.
 * @example inlet(Order, { broadcast: true });
 */
export interface InletOptions<T> extends PortOptions<T> {
  /**
   * Every replica reads the whole topic, afresh at each start and before its other inlets.
   * @default false, but true with `journal`
   */
  readonly broadcast?: boolean;
  /**
   * As `broadcast`, where the order matters and no record may expire: its topic has one partition and no retention limit.
   * @default false
   */
  readonly journal?: boolean;
  /** Records are committed before they are handled: a crash may lose some, but repeats none. @default false */
  readonly atMostOnce?: boolean;
}

export type Port<T = unknown> = {
  readonly schema: Schema<T>;
  readonly key?: string | ((record: never) => KeyValue);
};

/**
 * A port that reads records of type `T`.
 * @example const input: Inlet<Order> = inlet(Order);
 */
export interface Inlet<T = unknown> extends Port<T> {
  readonly direction: "in";
  readonly broadcast: boolean;
  readonly journal?: true;
  readonly atMostOnce: boolean;
}

/**
 * A port that writes records of type `T`.
 * @example const output: Outlet<Order> = outlet(Order);
 */
export interface Outlet<T = unknown> extends Port<T> {
  readonly direction: "out";
}

export type Inlets = Readonly<Record<string, Inlet>>;
export type Outlets = Readonly<Record<string, Outlet>>;

/**
 * Declares a port that reads records of a schema.
 * @example const inlets = { in: inlet(Order, { key: "customer" }) };
 */
export function inlet<T>(schema: Schema<T>, options: InletOptions<NoInfer<T>> = {}): Inlet<T> {
  checkOptions("An inlet", options, ["key", "broadcast", "journal", "atMostOnce"]);
  const { journal = false, broadcast = journal, atMostOnce = false } = options;
  if (journal && !broadcast) throw new TypeError("A `journal` inlet is always `broadcast`.");
  if (broadcast && atMostOnce)
    throw new TypeError(
      "A `broadcast` inlet reads its topic again at each start, so it cannot be `atMostOnce`.",
    );
  return {
    direction: "in",
    broadcast,
    ...(journal && { journal }),
    atMostOnce,
    ...port("inlet", schema, options),
  };
}

/**
 * Declares a port that writes records of a schema. Without a key they are spread over the partitions.
 * @example const outlets = { out: outlet(Order, { key: "customer" }) };
 */
export function outlet<T>(schema: Schema<T>, options: PortOptions<NoInfer<T>> = {}): Outlet<T> {
  checkOptions("An outlet", options, ["key"]);
  return { direction: "out", ...port("outlet", schema, options) };
}

/** A record's key as it goes on the wire. */
export function keyOf({ key }: Port, record: unknown): string | Uint8Array | null {
  if (key === undefined) return null;
  const value = typeof key === "string" ? (record as Record<string, unknown>)[key] : key(record as never);
  if (typeof value === "string" || value instanceof Uint8Array) return value;
  if (value === null || value === undefined) return null;
  if (value instanceof Date) return value.toISOString();
  if (typeof value === "object" || typeof value === "function") {
    throw new TypeError(
      "A key must be text, a number, a boolean, a Date or bytes, but this one is an object.",
    );
  }
  return String(value);
}

// Applications run without a type check, so the types alone cannot keep these mistakes out.
function port<T>(kind: string, schema: Schema<T>, { key }: PortOptions<T>): Port<T> {
  if (!isSchema(schema)) {
    throw new TypeError(`\`${kind}()\` needs a schema: one from "#schemas/…", or one made by \`avro()\`.`);
  }
  if (key !== undefined && typeof key !== "string" && typeof key !== "function") {
    throw new TypeError(`The \`key\` of an ${kind} must be a field's name or a function of the record.`);
  }
  return { schema, key };
}
