import type { QueryPlan } from "../blueprint/revisions/readings.ts";
import type { ProblemCode } from "../problems/codes.ts";
import { isProblemError } from "../problems/problem.ts";
import type { Progress } from "../processes/maven.ts";
import type { Project } from "../project/files/layout.ts";
import type { Binding } from "../streamlet/binding.ts";
import type { RuntimeShape } from "../streamlet/runtime-shape.ts";
import type { StreamletShape } from "../streamlet/shape.ts";
import type { InstallRequest, ProgramFactory } from "./program.ts";

/** What commands know of an engine without loading it. */
export interface EngineFacts {
  /** The image that `build` makes for it. Undefined where the streamlet names its own. */
  readonly image: EngineImage | undefined;
  /** Whether `--scale` on this machine starts more processes, or raises the parallelism of one. */
  readonly scalesBy: "processes" | "parallelism";
  /** Where it keeps its place in its inlets. */
  readonly resumesFrom: "group" | "checkpoint";
  /** Whether it commits a transaction after a restart, however late that is. */
  readonly resumesTransactions: boolean;
}

/** What an engine's image and the resource that runs it agree on. Deployed objects depend on these values. */
export interface EngineImage {
  readonly version: string;
  /** The official image, which ours is built on by default. Its home and its user are those below. */
  readonly base: string;
  readonly home: string;
  readonly user: number;
  /** The official image's variables for its home, and for the address that it was made from. */
  readonly variables: { readonly home: string; readonly source: string };
  /** The folder for our launcher and the jars that it needs. */
  readonly jars: string;
  readonly mainClass: string;
}

export const launcherJar = "streamwright-launcher.jar";

/** Checks and runs the streamlets of one kind. Verification loads it, so it imports the rest only as needed. */
export interface Engine<R extends RuntimeShape = RuntimeShape> {
  /**
   * What the engine cannot honour. Given `plan`, the real engine is started and asked too. The binding may lack
   * ports that are not connected, and the brokers' addresses.
   */
  verify(shape: StreamletShape, runtime: R, binding: Binding, plan?: Planning): Promise<Refusal[]>;
  /** Makes sure that this machine has what the streamlet needs, or throws what is missing. */
  install(shape: StreamletShape, runtime: R, request: InstallRequest): Promise<ProgramFactory>;
  /** The application's files that its process runs, so that `--watch` restarts it when they change. */
  sources(runtime: R, project: () => Project): Promise<string[]>;
}

export interface Planning extends Progress {
  /** Told what the planner found of each query that it accepts. */
  readonly onPlanned?: (outlet: string, plan: QueryPlan) => void;
}

/** The caller adds the streamlet and the place. */
export interface Refusal {
  readonly code: ProblemCode;
  /** Full sentences that name the port and the field, or the setting. */
  readonly message: string;
  readonly hint: string;
}

/** The problems that were thrown. Anything else is thrown on. */
export function refusalsIn(thrown: unknown): Refusal[] {
  if (!isProblemError(thrown)) throw thrown;
  return thrown.problems.map(({ code, message, hint = "" }) => ({ code, message, hint }));
}
