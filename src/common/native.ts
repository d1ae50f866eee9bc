import { createRequire } from "node:module";
import { orUndefined } from "./errors.ts";

/**
 * One of the native libraries in our `optionalDependencies`, or undefined if it was not installed or has no binary
 * for this system. Bundlers do not follow this call, so an image gets its own copy: see scripts/native-libraries.js.
 */
export function loadNative<Library>(name: string): Library | undefined {
  return orUndefined(() => createRequire(import.meta.url)(name) as Library);
}
