import {
  type Emitter,
  type Inlet,
  inlet,
  type Outlet,
  type Schema,
  type Streamlet,
  streamlet,
  type Writable,
} from "../streamlet/index.ts";
import type { None, Params, ValuesOf } from "./types.ts";

type Outlets = Readonly<Record<string, Outlet>>;

/** What to write, by outlet. */
type Routed<O extends Outlets> = {
  readonly [Name in keyof O]?: O[Name] extends Outlet<infer T> ? T | Writable<T> : never;
};

type SplitOptions<T, O extends Outlets, P extends Params> = {
  readonly description?: string;
  readonly outlets: O;
  readonly params?: P;
  /** Returns `{ outlet: record }`, with as many outlets as should get one. `{}` drops the record. */
  readonly route: (record: T, params: ValuesOf<P>) => NoInfer<Routed<O>>;
};

/**
 * Sends each record of its inlet `in` to the outlets that `route` names. Each outlet has its own schema.
 * @example
 * export const BySize = split(Order, {
 *   outlets: { large: outlet(Order), small: outlet(Order) },
 *   route: (order) => (order.amount > 100 ? { large: order } : { small: order }),
 * });
 */
export function split<T, O extends Outlets, P extends Params = None>(
  schema: Schema<T>,
  options: SplitOptions<NoInfer<T>, O, P>,
): Streamlet<{ in: Inlet<T> }, O, P> {
  if (typeof options?.route !== "function" || Object.keys(options.outlets ?? {}).length === 0)
    throw new TypeError("`split()` needs `outlets`, and a function `route` that chooses among them.");
  const { route, ...spec } = options;
  return streamlet({
    description: `Splits a stream of ${schema?.definition?.name}`,
    ...spec,
    inlets: { in: inlet(schema) },
    logic({ inlets, outlets, params }) {
      const emitters = new Map(Object.entries<unknown>(outlets) as [string, Emitter<unknown>][]);
      const routed = inlets.in.map((record) => byOutlet(route(record, params), emitters));
      // A step for each outlet, so that retrying one that refuses its record repeats nothing on the others.
      for (const [name, emitter] of emitters) {
        routed.forEach((records) => {
          if (records.get(name) !== undefined) emitter.emit(records.get(name));
        });
      }
    },
  });
}

/** A forgotten `return`, a promise or a misspelt name would otherwise drop records without a word. */
function byOutlet(routed: unknown, outlets: ReadonlyMap<string, unknown>): Map<string, unknown> {
  if (Object.prototype.toString.call(routed) !== "[object Object]")
    throw new TypeError(
      "`route` must return `{ outlet: record }`, or `{}` to drop the record. It cannot be async.",
    );
  const entries = Object.entries(routed as object);
  const [unknown] = entries.find(([name]) => !outlets.has(name)) ?? [];
  if (unknown === undefined) return new Map(entries);
  throw new TypeError(
    `\`route\` named \`${unknown}\`, but the outlets are ${[...outlets.keys()].join(", ")}.`,
  );
}
