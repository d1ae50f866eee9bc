import type { V1PodTemplateSpec } from "@kubernetes/client-node";
import type { AppStreamlet } from "../../blueprint/model/app.ts";
import { type Controller, isJob, type Job } from "../model/objects.ts";
import { flinkOperator } from "./flink.ts";
import type { Operator } from "./operator.ts";
import { apacheOperator, kubeflowOperator } from "./spark.ts";

export const operators: readonly Operator[] = [flinkOperator, kubeflowOperator, apacheOperator];

/** The operators that could run a streamlet, the likelier first. A streamlet that is not SQL has none. */
export function operatorsFor({ shape, kubernetes }: AppStreamlet): Operator[] {
  if (shape.runtime?.kind === "flink") return [flinkOperator];
  if (shape.runtime?.kind !== "spark") return [];
  return [kubeflowOperator, apacheOperator].filter(({ id }) => (kubernetes.job?.operator ?? id) === id);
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
