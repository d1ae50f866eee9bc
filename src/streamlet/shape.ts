import { mapValues, withoutUndefined } from "../common/collections.ts";
import type { Schema } from "../schema/schema.ts";
import type { Param, ParamType } from "./params.ts";
import type { Port } from "./ports.ts";
import type { RuntimeShape } from "./runtime-shape.ts";
import type { Streamlet } from "./streamlet.ts";
import type { Volume } from "./volume.ts";

export type { ParamType };

/** What verification knows of a streamlet: all but its code, as plain JSON. */
export interface StreamletShape {
  readonly description?: string;
  readonly inlets: Readonly<Record<string, PortShape>>;
  readonly outlets: Readonly<Record<string, PortShape>>;
  readonly params: Readonly<Record<string, ParamShape>>;
  readonly volumes: Readonly<Record<string, Volume>>;
  readonly server: boolean;
  /** Absent where there is none. */
  readonly state?: Readonly<Record<string, { readonly schema: Schema }>>;
  readonly exactlyOnce?: true;
  /** Absent for a TypeScript streamlet. */
  readonly runtime?: RuntimeShape;
}

export interface PortShape {
  readonly schema: Schema;
  readonly key?: { readonly kind: "field"; readonly field: string } | { readonly kind: "function" };
  readonly broadcast?: true;
  readonly journal?: true;
}

/** Its `default` is as the author wrote it, so a duration or a size may be text. */
export interface ParamShape extends Pick<Param, "type" | "default" | "description" | "when"> {
  /** Must match the whole value. */
  readonly pattern?: { readonly source: string; readonly flags: string };
}

export function shapeOf({
  description,
  inlets,
  outlets,
  params,
  volumes,
  server,
  state,
  exactlyOnce,
  runtime,
}: Streamlet): StreamletShape {
  return {
    ...(description !== undefined && { description }),
    inlets: mapValues(inlets, (inlet) => ({
      ...portShape(inlet),
      ...(inlet.broadcast && { broadcast: true as const }),
      ...(inlet.journal && { journal: true as const }),
    })),
    outlets: mapValues(outlets, portShape),
    params: mapValues(params, paramShape),
    volumes: mapValues(volumes, ({ path, readOnly }) => ({ path, readOnly })),
    server: server !== false,
    ...(Object.keys(state).length > 0 && { state: mapValues(state, ({ schema }) => ({ schema })) }),
    ...(exactlyOnce && { exactlyOnce }),
    ...(runtime && { runtime }),
  };
}

function portShape({ schema, key }: Port): PortShape {
  if (key === undefined) return { schema };
  return { schema, key: typeof key === "string" ? { kind: "field", field: key } : { kind: "function" } };
}

function paramShape({ type, default: fallback, description, pattern, when }: Param): ParamShape {
  const regex = pattern && { source: pattern.source, flags: pattern.flags };
  return withoutUndefined({ type, default: fallback, description, pattern: regex, when });
}
