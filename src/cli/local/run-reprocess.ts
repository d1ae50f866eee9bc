import { createInterface } from "node:readline";
import type { CommandUnknownOpts } from "commander";
import { counted } from "../../common/text.ts";
import type { AppAccess } from "../../local/access/app-access.ts";
import type { ReprocessReport } from "../../local/access/reprocess/report.ts";
import type { ReprocessRequest } from "../../local/access/reprocess/request.ts";
import { hasErrors, type Problem, ProblemError } from "../../problems/problem.ts";
import { print, printJson, problemReport, progress, showProblems } from "../output.ts";

/** Shows the plan, asks, and carries it out. */
export async function runReprocess(
  access: AppAccess,
  request: ReprocessRequest,
  { yes, json }: { readonly yes?: boolean; readonly json?: boolean },
  command: CommandUnknownOpts,
): Promise<void> {
  const plan = await access.reprocess({ ...request, dryRun: true });
  if (!json) print(describe(plan, request));
  if (!request.dryRun && hasErrors(plan.problems)) throw new ProblemError(plan.problems);
  // A plan can be made while replicas run.
  const problems = plan.problems.map((problem): Problem => ({ ...problem, severity: "warning" }));
  if (!json) showProblems(problems);

  if (!request.dryRun) {
    if (!yes && (json || !process.stdin.isTTY))
      command.error("error: nothing was changed; add --yes to carry out the plan without being asked");
    if (!yes && !(await confirmed("Clear this state, which cannot be undone? [y/N] "))) {
      process.exitCode = 1;
      return progress("Nothing was changed.");
    }
    await access.reprocess(request);
  }
  if (json) return printJson({ ...plan, ...problemReport(problems) });
  const names = plan.streamlets.map(({ name }) => name).join(", ");
  progress(request.dryRun ? "Nothing was changed." : `Done. Start ${names} again.`);
}

function describe({ streamlets, repeats }: ReprocessReport, { fromTime = 0 }: ReprocessRequest): string {
  const places = {
    earliest: "again from its earliest record",
    time: `again from ${new Date(fromTime).toISOString()}`,
    "latest-run": "again from where its producers were last reprocessed",
    end: "from its present end, as it will be written again",
  };
  const lines = streamlets.flatMap(({ name, clears, reads }) => [
    name,
    ...clears.map((topic) => `  clears ${topic}`),
    ...reads.map(
      ({ topic, from, lag }) =>
        `  reads ${topic} ${places[from]}${from === "end" ? "" : ` (${counted(lag, "offset")})`}`,
    ),
  ]);
  if (repeats.length > 0) lines.push("", "These topics keep their records, and will get them again:");
  for (const { topic, readers } of repeats)
    lines.push(`  ${topic}${readers.length > 0 ? `, which is read by ${readers.join(", ")}` : ""}`);
  const others = repeats.length > 0 ? "Other programs that read them will see the repeats too. " : "";
  return [...lines, "", `${others}What these streamlets do outside Kafka will be done again.`].join("\n");
}

/** The end of the input, and Ctrl-C, are a no. */
async function confirmed(question: string): Promise<boolean> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr, prompt: question });
  terminal.prompt();
  const { value = "" } = await terminal[Symbol.asyncIterator]().next();
  terminal.close();
  return /^y(?:es)?$/i.test(value.trim());
}
