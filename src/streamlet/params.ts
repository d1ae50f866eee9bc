import { checkOptions } from "./check-spec.ts";
import type { Duration, Size } from "./units.ts";

export type ParamType = "string" | "int" | "double" | "boolean" | "duration" | "size";

/**
 * The options that every kind of parameter takes.
 * @example param.int({ default: 100, description: "The largest amount that passes" });
 */
export interface ParamOptions<Default> {
  /** Without one, configuration must give a value. */
  readonly default?: Default;
  readonly description?: string;
}

/**
 * The options of `param.string`.
 * @example param.string({ default: "eu", pattern: /eu|us/ });
 */
export interface StringParamOptions extends ParamOptions<string> {
  /** Must match the whole value. */
  readonly pattern?: RegExp;
  /** Makes it conditional: it is required while other parameters have these values, and must otherwise be empty. */
  readonly when?: Readonly<Record<string, string>>;
}

declare const valueType: unique symbol;

/**
 * A setting that configuration gives to a streamlet, and that its logic reads as a `T`.
 * @example const limit: Param<number> = param.int({ default: 100 });
 */
export interface Param<T = unknown> extends ParamOptions<string | number | boolean> {
  readonly type: ParamType;
  readonly pattern?: RegExp;
  readonly when?: Readonly<Record<string, string>>;
  readonly [valueType]?: T;
}

/**
 * Declares a parameter. Configuration gives its value, and logic reads it from `params`.
 * @example const params = { region: param.string(), timeout: param.duration({ default: "5 seconds" }) };
 */
export const param = {
  /** Text, which a `pattern` may restrict. */
  string: (options?: StringParamOptions): Param<string> => declared("string", options),
  /** A 32-bit integer. */
  int: (options?: ParamOptions<number>): Param<number> => declared("int", options),
  /** Any finite number. */
  double: (options?: ParamOptions<number>): Param<number> => declared("double", options),
  /** `true` or `false`. */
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
