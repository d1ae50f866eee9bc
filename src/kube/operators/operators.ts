import type { V1PodTemplateSpec } from "@kubernetes/client-node";
import type { AppStreamlet } from "../../blueprint/model/app.ts";
import { isSql, type SqlRuntime } from "../../streamlet/runtime-shape.ts";
import { type Controller, isJob, type Job } from "../model/objects.ts";
import { flinkJobs } from "./flink.ts";
import type { JobEngine, Operator } from "./operator.ts";
import { sparkJobs } from "./spark.ts";

export const jobEngines: Readonly<Record<SqlRuntime["kind"], JobEngine>> = {
  flink: flinkJobs,
  spark: sparkJobs,
};

export const operators: readonly Operator[] = Object.values(jobEngines).flatMap((engine) => engine.operators);

/** The operators that could run a streamlet, the likelier first. A streamlet that is not SQL has none. */
export function operatorsFor({ shape: { runtime }, kubernetes }: AppStreamlet): Operator[] {
  const all = isSql(runtime) ? jobEngines[runtime.kind].operators : [];
  return all.filter(({ id }) => (kubernetes.job?.operator ?? id) === id);
}

/** Of a streamlet that has an operator. */
export function engineOf({ shape }: AppStreamlet): SqlRuntime["kind"] {
  return (shape.runtime as SqlRuntime).kind;
}

export function operatorOf({ apiVersion }: Job): Operator {
  return operators.find(({ type }) => type.apiVersion === apiVersion) as Operator;
}

export function replicasOf(controller: Controller): number {
  return isJob(controller) ? operatorOf(controller).replicasOf(controller) : (controller.spec.replicas ?? 1);
}

export function templatesOf(controller: Controller): V1PodTemplateSpec[] {
  if (!isJob(controller)) return [controller.spec.template];
  return operatorOf(controller)
    .templatesOf(controller)
    .filter((template) => template !== undefined);
}
