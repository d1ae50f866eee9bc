import { checkOptions } from "./check-spec.ts";

/**
 * A folder that a streamlet needs.
 * @example const models: Volume = volume("/mnt/models");
 */
export interface Volume {
  /** Where it is mounted in a container. */
  readonly path: string;
  readonly readOnly: boolean;
}

/**
 * Declares a folder, writable unless it is `readOnly`. Logic finds it through `volumes`, since a local run puts it
 * somewhere else.
 * @example const volumes = { input: volume("/mnt/input", { readOnly: true }) };
 */
export function volume(path: string, options: { readonly readOnly?: boolean } = {}): Volume {
  checkOptions("A volume", options, ["readOnly"]);
  return { path, readOnly: options.readOnly ?? false };
}
