import type { ProblemCode } from "../../problems/codes.ts";
import { error, type Problem, warning } from "../../problems/problem.ts";

export type JsonPath = readonly (string | number)[];

/** A problem, and where in which of the schemas it lies. */
export interface Finding {
  readonly source: number;
  readonly path: JsonPath;
  readonly problem: Problem;
}

/** A place in a schema's JSON, at which problems can be reported. */
export class Site {
  readonly #findings: Finding[];
  readonly source: number;
  readonly path: JsonPath;

  constructor(findings: Finding[], source: number, path: JsonPath = []) {
    this.#findings = findings;
    this.source = source;
    this.path = path;
  }

  at(...steps: JsonPath): Site {
    return new Site(this.#findings, this.source, [...this.path, ...steps]);
  }

  refuse(message: string, hint: string, code: ProblemCode = "schema-invalid"): void {
    this.#findings.push({ source: this.source, path: this.path, problem: error(code, message, { hint }) });
  }

  warn(message: string, hint: string, code: ProblemCode): void {
    this.#findings.push({ source: this.source, path: this.path, problem: warning(code, message, { hint }) });
  }
}
