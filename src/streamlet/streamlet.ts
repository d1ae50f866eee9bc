import { checkSpec } from "./check-spec.ts";
import type { Context, Params, States, Volumes } from "./context.ts";
import type { Inlets, Outlets } from "./ports.ts";
import type { RuntimeShape } from "./runtime-shape.ts";
import type { ServerOption } from "./server.ts";

type StreamletSpec<
  I extends Inlets,
  O extends Outlets,
  P extends Params,
  V extends Volumes,
  S extends ServerOption,
  K extends States,
> = {
  readonly description?: string;
  /** The ports that it reads, each made by `inlet`. */
  readonly inlets?: I;
  /** The ports that it writes, each made by `outlet`. */
  readonly outlets?: O;
  /** Its settings, each made by `param`. */
  readonly params?: P;
  /** Its folders, each made by `volume`. */
  readonly volumes?: V;
  /** Needs a key on each inlet, and makes the streamlet exactly-once. */
  readonly state?: K;
  /** Commits outputs and offsets in one transaction. @default false, but true with `state` */
  readonly exactlyOnce?: boolean;
  /** A server is given a `port` to listen on, and a Service on Kubernetes. @default false */
  readonly server?: S;
  /** Runs once at each start, never during verification. It may be async, and a source's may run for ever. */
  logic(context: Context<I, O, P, V, S extends false ? false : true, K>): unknown;
};

/**
 * A step of an application: its ports, its settings and its logic.
 * @example const Printer: Streamlet<{ in: Inlet<Order> }> = consoleEgress(Order);
 */
export interface Streamlet<
  I extends Inlets = Inlets,
  O extends Outlets = Outlets,
  P extends Params = Params,
  V extends Volumes = Volumes,
> {
  readonly description?: string;
  readonly inlets: I;
  readonly outlets: O;
  readonly params: P;
  readonly volumes: V;
  readonly state: States;
  readonly exactlyOnce: boolean;
  readonly server: ServerOption;
  readonly logic: (context: never) => unknown;
  /** Set by `streamwright/engines`, where something other than `logic` does the work. */
  readonly runtime?: RuntimeShape;
}

export type None = Record<never, never>;

/** A registered symbol, because an application may have its own copy of this package beside the command's. */
const mark = Symbol.for("streamwright.streamlet");

/**
 * Defines a streamlet. Export it, and name the export in the blueprint.
 * @example
 * export const LargeOrders = streamlet({
 *   inlets: { in: inlet(Order) },
 *   outlets: { out: outlet(Order, { key: "customer" }) },
 *   logic: ({ inlets, outlets }) => inlets.in.filter((order) => order.amount > 100).to(outlets.out),
 * });
 */
export function streamlet<
  I extends Inlets = None,
  O extends Outlets = None,
  P extends Params = None,
  V extends Volumes = None,
  S extends ServerOption = false,
  K extends States = None,
>(spec: StreamletSpec<I, O, P, V, S, K>): Streamlet<I, O, P, V> {
  checkSpec(spec);
  const { inlets = {} as I, outlets = {} as O, params = {} as P, volumes = {} as V } = spec;
  const { server = false, state = {} as K, exactlyOnce = Object.keys(state).length > 0 } = spec;
  if (!exactlyOnce && Object.keys(state).length > 0)
    throw new TypeError("A streamlet with state is always exactly-once.");
  if (exactlyOnce && Object.values(inlets).some(({ atMostOnce }) => atMostOnce)) {
    throw new TypeError(
      "An exactly-once streamlet, as one with state is, cannot have an `atMostOnce` inlet.",
    );
  }
  const defined = { ...spec, inlets, outlets, params, volumes, state, exactlyOnce, server };
  return Object.assign(defined, { [mark]: true });
}

export function isStreamlet(value: unknown): value is Streamlet {
  return typeof value === "object" && value !== null && mark in value;
}
