import { existsSync } from "node:fs";
import type { TestProject } from "vitest/node";
import { available, onPath } from "../../support/toolchain.ts";
import { binaries, buildControlPlane } from "./build.ts";
import { type ControlPlane, startControlPlane } from "./start.ts";

declare module "vitest" {
  interface ProvidedContext {
    controlPlane?: ControlPlane;
  }
}

/** One control plane for all the cluster tests. It is built here because a global setup has no time limit. */
export default async function setup(project: TestProject) {
  if (!available("Go, to build Kubernetes with", existsSync(binaries) || onPath("go"))) return;
  await buildControlPlane();
  const { plane, stop } = await startControlPlane();
  project.provide("controlPlane", plane);
  return stop;
}
