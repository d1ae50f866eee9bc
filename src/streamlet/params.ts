import { checkOptions } from "./check-spec.ts";
import type { Duration, Size } from "./units.ts";

export type ParamType = "string" | "int" | "double" | "boolean" | "duration" | "size";

export interface ParamOptions<Default> {
  /** Without one, configuration must give a value. */
  readonly default?: Default;
  readonly description?: string;
}

export interface StringParamOptions extends ParamOptions<string> {
  /** Must match the whole value. */
  readonly pattern?: RegExp;
  /** While other parameters have these values it must not be empty, and otherwise it must be. */
  readonly when?: Readonly<Record<string, string>>;
}

declare const valueType: unique symbol;

/** A setting that configuration gives to a streamlet, and that its logic reads as a `T`. */
export interface Param<T = unknown> extends ParamOptions<string | number | boolean> {
  readonly type: ParamType;
  readonly pattern?: RegExp;
  readonly when?: Readonly<Record<string, string>>;
  readonly [valueType]?: T;
}

export const param = {
  string: (options?: StringParamOptions): Param<string> => declared("string", options),
  /** A 32-bit integer. */
  int: (options?: ParamOptions<number>): Param<number> => declared("int", options),
  double: (options?: ParamOptions<number>): Param<number> => declared("double", options),
  boolean: (options?: ParamOptions<boolean>): Param<boolean> => declared("boolean", options),
  /** Written as `"1 minute"`, read as milliseconds. */
  duration: (options?: ParamOptions<Duration>): Param<number> => declared("duration", options),
  /** Written as `"10 MiB"`, read as bytes. */
  size: (options?: ParamOptions<Size>): Param<number> => declared("size", options),
} as const;

function declared<T>(type: ParamType, options: ParamOptions<string | number | boolean> = {}): Param<T> {
  const known = ["default", "description", ...(type === "string" ? ["pattern", "when"] : [])];
  checkOptions(`\`param.${type}()\``, options, known);
  return { ...options, type };
}
