import type { Context, Emitter, Param } from "../streamlet/index.ts";

type None = Record<never, never>;

/** The context of a source with the one outlet `out`. */
export type SourceContext<T, P extends Record<string, Param>> = Omit<Context<None, None, P>, "outlets"> & {
  readonly outlets: { readonly out: Emitter<T> };
};
