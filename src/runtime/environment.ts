import type { Logger } from "../streamlet/context.ts";
import type { TimeService } from "./clock.ts";
import type { Connect } from "./topics/open-topic.ts";

/** Wraps work that may be asynchronous. The testkit watches it to know when all is done. */
export type Track = <T>(work: () => T) => T;

/** How streamlets follow each other's event time. */
export interface Following {
  /** Milliseconds between a source's heartbeats. With 0 it has none, and is never taken to be down. */
  readonly heartbeatInterval: number;
  /** The most milliseconds between two looks upstream while something waits for it. */
  readonly longestRecheck: number;
  /** Milliseconds of real time between two looks while nothing waits, to tell who is down. With 0 there are none. */
  readonly watchInterval: number;
  /** How many entries more than usual an inlet may make a window or join keep before it is paused. */
  readonly entriesAhead: number;
}

export const usualFollowing: Following = {
  heartbeatInterval: 1000,
  longestRecheck: 2000,
  watchInterval: 5000,
  entriesAhead: 2000,
};

/** All that differs between a pod, a local process and the testkit. */
export interface Environment {
  readonly connect: Connect;
  readonly time: TimeService;
  readonly logger: Logger;
  readonly host: string;
  /** For a server. */
  readonly port?: number;
  readonly track?: Track;
  /** Milliseconds of real time from a change to the commit of its transaction. */
  readonly commitInterval?: number;
  /** Milliseconds of real time that a backlog waits for a partition that does not move. With 0 it waits for none. */
  readonly stallTimeout?: number;
  readonly following?: Partial<Following>;
}
