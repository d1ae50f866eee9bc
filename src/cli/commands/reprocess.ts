import { Command, type CommandUnknownOpts, InvalidArgumentError } from "commander";
import { parseStart } from "../../blueprint/model/start-position.ts";
import { appAccess, withAccessOptions } from "../app-access.ts";
import { examples, jsonOption } from "../options.ts";

export function reprocessCommand(): CommandUnknownOpts {
  return withAccessOptions(new Command("reprocess"))
    .description("clear the state of stopped streamlets, and have them read their input again")
    .argument("<streamlet...>", "the streamlets to begin again")
    .option("--from <earliest|time>", "where reading begins (default: earliest)", startTime)
    .option("--downstream", "also those after them that have state, or lead to one that has")
    .option("--dry-run", "show the plan, and change nothing")
    .option("--yes", "do not ask before clearing")
    .addOption(jsonOption())
    .addHelpText(
      "after",
      examples(
        "reprocess totals --downstream --dry-run",
        "reprocess totals --from 2025-01-31T08:00:00Z --conf production.conf --yes",
      ),
    )
    .action(async (streamlets, { from, downstream, dryRun, yes, json }, command) => {
      const { runReprocess } = await import("../local/run-reprocess.ts");
      const request = { streamlets, fromTime: from === "earliest" ? undefined : from, downstream, dryRun };
      await runReprocess(await appAccess(command), request, { yes, json }, command);
    });
}

function startTime(text: string): "earliest" | number {
  const start = parseStart(text);
  if (start === "earliest") return start;
  if (typeof start === "object" && "time" in start) return start.time;
  throw new InvalidArgumentError('Give `earliest`, or a time with its zone such as "2025-01-31T08:00:00Z".');
}
