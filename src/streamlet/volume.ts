import { checkOptions } from "./check-spec.ts";

export interface Volume {
  /** Where it is mounted in a container. */
  readonly path: string;
  readonly readOnly: boolean;
}

/** Declares a folder. Logic finds it through `volumes`, since a local run puts it somewhere else. */
export function volume(path: string, options: { readonly readOnly?: boolean } = {}): Volume {
  checkOptions("A volume", options, ["readOnly"]);
  return { path, readOnly: options.readOnly ?? false };
}
