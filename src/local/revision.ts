import type { App } from "../blueprint/model/app.ts";
import type { StreamletCode } from "../project/classes/streamlets.ts";

/** An application as its files were at one moment. */
export interface Revision {
  readonly app: App;
  readonly code: ReadonlyMap<string, StreamletCode>;
  /** By streamlet, what changes exactly when code outside its shape does. Only a watched application needs them. */
  readonly digests?: ReadonlyMap<string, string>;
}
