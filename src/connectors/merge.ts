import {
  type Inlet,
  inlet,
  type Outlet,
  outlet,
  type PortOptions,
  type Schema,
  type Stream,
  type Streamlet,
  streamlet,
} from "../streamlet/index.ts";

type MergeOptions<T, Name extends string> = PortOptions<T> & {
  /** The inlets' names. @default ["in-0", "in-1"] */
  readonly inlets?: readonly Name[];
};

/**
 * Writes the records of all its inlets to its outlet `out`, as they arrive.
 * @example export const AllOrders = merge(Order, { inlets: ["web", "shop"], key: "customer" });
 */
export function merge<T, const Name extends string = "in-0" | "in-1">(
  schema: Schema<T>,
  { inlets: names = ["in-0", "in-1"] as Name[], ...port }: MergeOptions<NoInfer<T>, Name> = {},
): Streamlet<Record<Name, Inlet<T>>, { out: Outlet<T> }, Record<never, never>> {
  if (!Array.isArray(names) || names.length === 0 || new Set(names).size < names.length)
    throw new TypeError(
      'The `inlets` of `merge()` must be a list of different names, such as `["north", "south"]`.',
    );
  return streamlet({
    description: `Merges streams of ${schema?.definition?.name}`,
    inlets: Object.fromEntries(names.map((name) => [name, inlet(schema)])) as Record<Name, Inlet<T>>,
    outlets: { out: outlet(schema, port) },
    logic({ inlets, outlets }) {
      for (const stream of Object.values<unknown>(inlets)) (stream as Stream<T>).to(outlets.out);
    },
  });
}
