import { describe } from "vitest";
import { hasEngine } from "../support/jobs.ts";
import { wireCases } from "../support/wire.ts";

describe.skipIf(!(await hasEngine("spark")))("on Spark, a query", () => wireCases("spark"));
