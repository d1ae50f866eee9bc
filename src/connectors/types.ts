import type { Context, Inlet, Outlet, Param, Streamlet } from "../streamlet/index.ts";

export type None = Record<never, never>;
export type Params = Readonly<Record<string, Param>>;
type Volumes = Streamlet["volumes"];

/** The values of parameters, as logic reads them. */
export type ValuesOf<P extends Params> = Context<None, None, P>["params"];

/** A streamlet with the one outlet `out`. */
export type Ingress<T, P extends Params, V extends Volumes = None> = Streamlet<
  None,
  { out: Outlet<T> },
  P,
  V
>;

export type IngressContext<T, P extends Params> = Context<None, { out: Outlet<T> }, P>;

/** A streamlet with the one inlet `in`. */
export type Egress<T, P extends Params, V extends Volumes = None> = Streamlet<{ in: Inlet<T> }, None, P, V>;

export type EgressContext<T, P extends Params> = Context<{ in: Inlet<T> }, None, P>;
