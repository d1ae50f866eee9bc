import type { V1PodTemplateSpec } from "@kubernetes/client-node";
import type { AppStreamlet, PodSettings } from "../../blueprint/model/app.ts";
import type { SqlDefinition } from "../../engines/sql/definition.ts";
import type { Problem } from "../../problems/problem.ts";
import type { JsonObject } from "../../schema/schema.ts";
import type { Properties } from "../../streamlet/binding.ts";
import type { Job, Pod } from "../model/objects.ts";

/** What `deploy` knows of an engine whose streamlets are jobs, whichever operator runs them. */
export interface JobEngine {
  readonly definition: SqlDefinition;
  /** The likelier first. */
  readonly operators: readonly Operator[];
  /** In MiB, for each pod. */
  readonly leastMemory: number;
  /** The memory that the engine sizes a pod's process to. */
  memoryOf(resources: PodSettings["resources"]): string | undefined;
  /** What is wrong with a streamlet on this engine in particular. */
  problems?(streamlet: AppStreamlet): Problem[];
  /** Why it could not go on from the state that it has kept. */
  upgradeProblems?(before: AppStreamlet, after: AppStreamlet): Problem[];
}

/** What differs between the operators that run jobs. */
export interface Operator {
  /** Live objects carry it. */
  readonly id: string;
  readonly title: string;
  readonly type: Pick<Job, "apiVersion" | "kind">;
  /** Whether it restarts a job whose resource changes. If not, the resource must be made anew. */
  readonly followsEdits: boolean;
  /** The names under which the engine looks for its own container in each pod template. */
  readonly containers: ByRole<string>;
  /** What the job's pods do through the API. */
  readonly rules: readonly object[];
  /** The engine's settings that the resource decides, each with what the user should do instead. */
  readonly reserved: readonly (readonly [names: RegExp, hint: string])[];

  /** The engine's settings that follow from these resources of its pods. */
  sizedSettings(resources: JobPlan["resources"]): string[];
  spec(plan: JobPlan): JsonObject;
  /** The part of the spec that gives a job this many replicas. */
  scaled(replicas: number): JsonObject;
  /** Why it cannot have that many. */
  countFault?(job: Job, replicas: number): { reason: string; hint: string } | undefined;
  replicasOf(job: Job): number;
  templatesOf(job: Job): (V1PodTemplateSpec | undefined)[];
  isLeader(pod: Pod): boolean;
  /** How many of a running job's other pods must be ready, where the operator does not see to that. */
  neededWorkers?(job: Job, replicas: number): number;
  reportOf(job: Job): OperatorReport;
  /** The change to the spec of a deleted job without which the operator would never let it go. */
  abandoned?(job: Job): JsonObject | undefined;
}

/** The leader is the job manager or the driver. */
export type ByRole<T> = Readonly<Record<"leader" | "workers", T>>;

export interface JobPlan {
  readonly image: string;
  readonly serviceAccount: string;
  /** The path of the job's description, in the pods. */
  readonly jobFile: string;
  /** A URI that is this streamlet's alone. */
  readonly checkpoints: string;
  /** The user's own. */
  readonly settings: Properties;
  /** Without processors and memory, which the engine sets from its own settings. */
  readonly templates: ByRole<JsonObject>;
  readonly resources: ByRole<PodSettings["resources"]>;
}

/** What the operator says of a job. */
export interface OperatorReport {
  readonly phase: "starting" | "running" | "stopped" | "failed";
  /** In its own word. There is none until it has seen the job. */
  readonly state?: string;
  readonly error?: string;
}

/** The value at this path of a resource, whose content we know only by convention. */
export function fieldAt<T>(value: unknown, ...path: readonly string[]): T | undefined {
  return path.reduce((parent, key) => Object(parent)[key], value) as T | undefined;
}
