import { describe } from "vitest";
import { hasEngine } from "../support/jobs.ts";
import { securityCases } from "../support/security.ts";

describe.skipIf(!(await hasEngine("spark")))("on a secured broker, Spark", () => securityCases("spark"));
