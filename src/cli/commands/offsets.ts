import { Command, type CommandUnknownOpts, InvalidArgumentError } from "commander";
import { parseStart, startHint } from "../../blueprint/model/start-position.ts";
import { type Problem, warning } from "../../problems/problem.ts";
import { appAccess, withAccessOptions } from "../app-access.ts";
import { examples, jsonOption } from "../options.ts";
import { print, printJson, progress, showProblems, table } from "../output.ts";

export function offsetsCommand(): CommandUnknownOpts {
  return withAccessOptions(new Command("offsets"))
    .description("show how far inlets have read and their lag, or move them")
    .argument("[inlet]", "a streamlet, or streamlet.inlet (default: all)")
    .option(
      "--reset <to>",
      "earliest, latest, a time, or partition=offset,…; the streamlet must be stopped",
      (text) => {
        const start = parseStart(text);
        if (start === undefined) throw new InvalidArgumentError(startHint);
        return start;
      },
    )
    .option("--dry-run", "show what --reset would do")
    .addOption(jsonOption())
    .addHelpText("after", examples("offsets validation --reset 2025-01-31T08:00:00Z --conf production.conf"))
    .action(async (inlet, { reset, dryRun, json }, command) => {
      if (reset !== undefined && inlet === undefined)
        command.error("error: name the streamlet or inlet to reset");
      const partitions = await (await appAccess(command)).offsets({ inlet, reset, dryRun });
      if (partitions.some(({ keepsState }) => keepsState)) showProblems([stateIsKept(inlet as string)]);
      if (json) return printJson({ ok: true, partitions });
      const columns = ["inlet", "topic", "partition", "committed", "resetTo", "end", "lag"] as const;
      const shown = columns.filter((column) => reset || column !== "resetTo");
      const header = shown.map((column) => column.replace(/[A-Z]/, "-$&").toUpperCase());
      const rows = partitions.map((row) => shown.map((column) => String(row[column] ?? "-")));
      print(table([header, ...rows]));
      if (reset !== undefined && dryRun) progress("Nothing was changed.");
    });
}

function stateIsKept(inlet: string): Problem {
  const [streamlet] = inlet.split(".");
  const message = `\`${streamlet}\` has state, which a reset keeps, so records that it reads again are counted again.`;
  return warning("reset-keeps-state", message, {
    hint: `To clear the state together with the offsets, run \`streamwright reprocess ${streamlet}\`.`,
  });
}
