import type { JsonObject } from "../schema/schema.ts";
import type { Param } from "./params.ts";
import type { Inlet, Inlets, Outlet, Outlets } from "./ports.ts";
import type { KeyedState, State } from "./state.ts";
import type { Emitter, Stream } from "./stream.ts";
import type { Turn } from "./turn.ts";
import type { Duration } from "./units.ts";
import type { Volume } from "./volume.ts";

export type Params = Readonly<Record<string, Param>>;
export type States = Readonly<Record<string, KeyedState>>;
export type Volumes = Readonly<Record<string, Volume>>;

/**
 * What a streamlet's logic is given.
 * @example const greet = ({ name, log }: Context) => log.info(`${name} has started.`);
 */
export interface Context<
  I extends Inlets = Inlets,
  O extends Outlets = Outlets,
  P extends Params = Params,
  V extends Volumes = Volumes,
  Serves extends boolean = boolean,
  K extends States = States,
> {
  /** The streamlet's name in the blueprint. */
  readonly name: string;
  /** A stream of records for each inlet. */
  readonly inlets: { readonly [Name in keyof I]: I[Name] extends Inlet<infer T> ? Stream<T> : never };
  /** An emitter for each outlet. */
  readonly outlets: { readonly [Name in keyof O]: O[Name] extends Outlet<infer T> ? Emitter<T> : never };
  /** The value of each parameter, with durations in milliseconds and sizes in bytes. */
  readonly params: { readonly [Name in keyof P]: P[Name] extends Param<infer T> ? T : never };
  /** Each keyed state, for use in handlers. */
  readonly state: { readonly [Name in keyof K]: K[Name] extends KeyedState<infer T> ? State<T> : never };
  /** The folder of each volume. */
  readonly volumes: { readonly [Name in keyof V]: string };
  /** The free-form `config` section of the streamlet's configuration. */
  readonly config: JsonObject;
  /** Where a server must listen: `server.listen(port, host)`. */
  readonly port: Serves extends true ? number : undefined;
  /** The address that a server must listen on. */
  readonly host: string;
  /** Writes to the streamlet's log. */
  readonly log: Logger;
  /** Use it in place of `Date.now` and `setTimeout`, so that tests can move time. */
  readonly clock: Clock;
  /** Aborts when the streamlet stops, once the records that it was handling are done. */
  readonly signal: AbortSignal;
  /** Registers work for when the broadcast inlets have been read to their ends. Other inlets, and readiness, wait for it. */
  readonly onCaughtUp: (prepare: () => unknown) => void;
  /** Registers clean-up, which may still write to outlets. The last one registered runs first. */
  readonly onStop: (cleanUp: () => unknown) => void;
  /** For an exactly-once source: calls `work` whenever this replica becomes the one that leads. */
  readonly lead: (work: (turn: Turn<O>) => unknown) => void;
}

type LogMethod = {
  (message: string): void;
  (fields: object, message: string): void;
};

/**
 * Writes lines of JSON at four levels. `config.log-level` sets the lowest that is kept, by default `info`.
 * @example log.warn({ id: order.id }, "The order has no amount.");
 */
export interface Logger {
  readonly debug: LogMethod;
  readonly info: LogMethod;
  readonly warn: LogMethod;
  readonly error: LogMethod;
}

/**
 * One line of a streamlet's log.
 * @example const errors: LogEntry[] = tested.logs.filter(({ level }) => level === "error");
 */
export interface LogEntry {
  readonly level: keyof Logger;
  /** ISO 8601. */
  readonly time: string;
  readonly streamlet: string;
  readonly msg: string;
  readonly [field: string]: unknown;
}

/**
 * Real time, except under the testkit, where the test moves it.
 * @example await clock.sleep("1 second");
 */
export interface Clock {
  /** Epoch milliseconds. */
  readonly now: () => number;
  /** Resolves after the duration, or as soon as `signal` aborts. */
  readonly sleep: (duration: Duration) => Promise<void>;
}
