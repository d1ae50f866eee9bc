import type { Schema } from "../schema/schema.ts";

/** What verification knows of a streamlet: all but its code, as plain JSON. */
export interface StreamletShape {
  readonly description?: string;
  readonly inlets: Readonly<Record<string, PortShape>>;
  readonly outlets: Readonly<Record<string, PortShape>>;
  readonly params: Readonly<Record<string, ParamShape>>;
  readonly volumes: Readonly<Record<string, VolumeShape>>;
  readonly server: boolean;
}

export interface PortShape {
  readonly schema: Schema;
  readonly key?: { readonly kind: "field"; readonly field: string } | { readonly kind: "function" };
}

export type ParamType = "string" | "int" | "double" | "boolean" | "duration" | "size";

export interface ParamShape {
  readonly type: ParamType;
  /** As the author wrote it, so a duration or a size may be text. Without one the parameter is required. */
  readonly default?: string | number | boolean;
  readonly description?: string;
  /** Must match the whole value. */
  readonly pattern?: { readonly source: string; readonly flags: string };
}

export interface VolumeShape {
  /** Where it is mounted in a container. */
  readonly path: string;
  readonly readOnly: boolean;
}
