import type { StreamletShape } from "../../streamlet/shape.ts";

/** What an image, its Deployment and the process inside agree on. Deployed objects depend on these values. */
export const podContract = {
  /** The streamlet's name follows as the only argument. */
  command: ["node", "/app/main.mjs"],
  /** In place of a name: make a container streamlet's topics, publish its schemas, and exit. */
  prepareFlag: "--prepare",
  bindingFolder: "/etc/streamwright",
  bindingFile: "binding.json",
  /** A `Preparation`, beside the binding. */
  preparationFile: "preparation.json",
  /** The description of a job of Flink or Spark, in place of the binding. */
  jobFile: "job.json",
  serverPort: 3000,
  adminPort: 2050,
  livenessPath: "/live",
  readinessPath: "/ready",
  metricsPath: "/metrics",
  /** The longest that a streamlet takes to stop after SIGTERM. */
  stopSeconds: 25,
  user: 1000,
} as const;

/** What preparing for a container streamlet takes besides its binding. It is a stored format. */
export interface Preparation extends Pick<StreamletShape, "outlets"> {
  readonly formatVersion: 1;
}
