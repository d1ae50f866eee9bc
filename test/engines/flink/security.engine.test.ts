import { describe } from "vitest";
import { hasEngine } from "../support/jobs.ts";
import { securityCases } from "../support/security.ts";

describe.skipIf(!(await hasEngine("flink")))("on a secured broker, Flink", () => securityCases("flink"));
