import type { CommandUnknownOpts } from "commander";
import type { Reporter } from "../../kube/cluster/session.ts";
import { toYaml } from "../../kube/model/yaml.ts";
import { type Problem, warning } from "../../problems/problem.ts";
import { printable } from "../../problems/render.ts";
import { print, printJson, problemReport, progress, showProblems } from "../output.ts";
import type { ClusterOptions } from "./options.ts";

export interface Report extends Reporter {
  readonly format: "table" | "json" | "yaml";
  /** Prints the result in the form asked for. The structured forms also list the warnings. */
  finish(result: object, text: string): void;
}

export function createReport(command: CommandUnknownOpts, shown: readonly Problem[] = []): Report {
  const { json, output = process.env.KUBECTL_CLOUDFLOW_OUTPUT_FORMAT } = command.opts() as ClusterOptions;
  const format = json || output === "json" ? "json" : output === "yaml" ? "yaml" : "table";
  const warnings = [...shown];
  const report: Report = {
    format,
    progress: (text) => progress(printable(text)),
    warn(problems) {
      const fresh = problems.filter(
        (problem) => !warnings.some(({ message }) => message === problem.message),
      );
      warnings.push(...fresh);
      showProblems(fresh);
    },
    finish(result, text) {
      const { ok, problems } = problemReport(warnings);
      if (format === "json") printJson({ ok, ...result, problems });
      else print(format === "yaml" ? toYaml({ ok, ...result, problems }) : text);
    },
  };
  if (command.opts().logbackConfig !== undefined) {
    const hint = "Leave the flag out.";
    report.warn([
      warning("flag-ignored", "--logback-config has no effect, since streamlets run on Node.", { hint }),
    ]);
  }
  return report;
}
