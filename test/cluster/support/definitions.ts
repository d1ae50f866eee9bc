import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { sharedData } from "../../support/files.ts";
import { available } from "../../support/toolchain.ts";
import { absentNamespace, eventually } from "./cluster.ts";

const definitions = {
  flink: { file: "flinkdeployments.flink.apache.org-v1.yml", resource: "flinkdeployments.flink.apache.org" },
  kubeflow: {
    file: "sparkoperator.k8s.io_sparkapplications.yaml",
    resource: "sparkapplications.sparkoperator.k8s.io",
  },
  apache: {
    file: "sparkapplications.spark.apache.org-v1.yaml",
    resource: "sparkapplications.spark.apache.org",
  },
};

export type OperatorName = keyof typeof definitions;

export const hasDefinitions = available(
  "the operators' resource definitions in ../shared/data/crds",
  existsSync(join(sharedData, "crds")),
);

/** What kubectl calls an operator's resource. */
export const resourceOf = (operator: OperatorName) => definitions[operator].resource;

/** Leaves the cluster with the definitions of these operators, and of no other. */
export async function useDefinitions(...wanted: OperatorName[]) {
  const { kubectl, names } = absentNamespace();
  const present = await names("crds");
  for (const [operator, { file, resource }] of Object.entries(definitions)) {
    const isWanted = wanted.includes(operator as OperatorName);
    if (isWanted === present.includes(resource)) continue;
    if (isWanted) await kubectl(["apply", "--server-side", "-f", join(sharedData, "crds", file)]);
    else await kubectl(["delete", "crd", resource]);
    const discovery = `/apis/${resource.replace(/^\w+\./, "")}`;
    const isServed = () => kubectl(["get", "--raw", discovery]).then(Boolean, () => false);
    await expect.poll(isServed, eventually).toBe(isWanted);
  }
}
