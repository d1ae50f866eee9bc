import { Command, type CommandUnknownOpts } from "commander";
import type { App } from "../../blueprint/model/app.ts";
import { counted } from "../../common/text.ts";
import { hasErrors, isProblemError, type Problem } from "../../problems/problem.ts";
import { argumentAsHocon } from "../../project/config/arguments.ts";
import type { LoadedApp } from "../../project/load.ts";
import { appFolder, confOption, examples, jsonOption } from "../options.ts";
import { print, problemReport, progress, showProblems } from "../output.ts";

export function verifyBlueprintCommand(): CommandUnknownOpts {
  return new Command("verify-blueprint")
    .description("check the blueprint, schemas, streamlets and configuration")
    .argument("[key=value...]", "settings, which win over those in files")
    .addOption(confOption())
    .option("--against <app.json>", "check too that this saved application can be upgraded to today's")
    .option("--engines", "have Flink's and Spark's own planners check the SQL too; it needs Java")
    .addOption(jsonOption("print the problems as JSON"))
    .addHelpText(
      "after",
      examples("verify-blueprint", "verify-blueprint --conf production.conf --against released/app.json"),
    )
    .action(async (args, { conf, against, engines, json }, command) => {
      if (args.some((argument) => argumentAsHocon(argument) === undefined)) {
        command.error("error: an argument must be key=value. Name a folder with -C, and a file with --conf.");
      }
      const [{ loadedApp }, { clientProblems }] = await Promise.all([
        import("../verified-app.ts"),
        import("../client-problems.ts"),
      ]);
      const onPlanning = engines ? progress : undefined;
      const { app, draft, problems } = await loadedApp(appFolder(command), {
        purpose: "check",
        conf,
        args,
        onPlanning,
      });
      problems.push(...(await clientProblems(app ?? draft, conf !== undefined)));
      if (against !== undefined) problems.push(...(await upgradeProblems(against, { app, draft })));
      if (hasErrors(problems)) process.exitCode = 1;
      if (json) return print(JSON.stringify(problemReport(problems)));
      showProblems(problems);
      print(summary(app, problems));
    });
}

async function upgradeProblems(
  saved: string,
  { app, draft }: Pick<LoadedApp, "app" | "draft">,
): Promise<readonly Problem[]> {
  const { readApp } = await import("../../project/saved-app.ts");
  const { checkDraftUpgrade, checkUpgrade } = await import("../../blueprint/upgrade/upgrade.ts");
  try {
    const before = readApp(saved);
    if (app) return checkUpgrade(before, app);
    return draft ? checkDraftUpgrade(before, draft) : [];
  } catch (thrown) {
    if (isProblemError(thrown)) return thrown.problems;
    throw thrown;
  }
}

function summary(app: App | undefined, problems: readonly Problem[]): string {
  const errors = problems.filter(({ severity }) => severity === "error").length;
  const warnings = problems.length > errors ? `, ${counted(problems.length - errors, "warning")}` : "";
  if (!app || errors > 0) return `Not verified: ${counted(errors, "error")}${warnings}.`;
  return `Verified ${app.id}: ${counted(app.streamlets.length, "streamlet")}, ${counted(app.topics.length, "topic")}${warnings}.`;
}
