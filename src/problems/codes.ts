import { blueprintCodes } from "./codes/blueprint.ts";
import { engineCodes } from "./codes/engines.ts";
import { hoconCodes } from "./codes/hocon.ts";
import { imageCodes } from "./codes/image.ts";
import { kafkaCodes } from "./codes/kafka.ts";
import { kubeCodes } from "./codes/kube.ts";
import { projectCodes } from "./codes/project.ts";
import { runCodes } from "./codes/run.ts";
import { schemaCodes } from "./codes/schema.ts";

/** Every code that can be reported. Scripts match on them, so a released code keeps its name and meaning. */
export const problemCodes = [
  ...hoconCodes,
  ...schemaCodes,
  ...projectCodes,
  ...blueprintCodes,
  ...kafkaCodes,
  ...runCodes,
  ...imageCodes,
  ...kubeCodes,
  ...engineCodes,
] as const;

export type ProblemCode = (typeof problemCodes)[number];
