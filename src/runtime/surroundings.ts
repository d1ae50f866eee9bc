import type { Logger } from "../streamlet/context.ts";
import type { Timekeeper } from "./clock.ts";
import type { Track } from "./streams/pipeline.ts";
import type { Connect } from "./topics.ts";

/** All that differs between a pod, a local process and the testkit. */
export interface Surroundings {
  readonly connect: Connect;
  readonly time: Timekeeper;
  readonly log: Logger;
  readonly host: string;
  /** For a server. */
  readonly port?: number;
  readonly track?: Track;
  /** Milliseconds of real time from a change to the commit of its transaction. */
  readonly commitInterval?: number;
}
