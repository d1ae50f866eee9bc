import { resolve } from "node:path";
import { Command } from "commander";
import { hasErrors } from "../../problems/problem.ts";
import { displayPath } from "../../problems/render.ts";
import { appFolder, jsonOption } from "../options.ts";
import { print, printJson, problemReport, showProblems } from "../output.ts";

export function initCommand(): Command {
  return new Command("init")
    .description("make a new application from a template")
    .argument("<dir>", "its folder, which also gives it its name")
    .option("--template <name>", "the template to start from", "sensor-data")
    .addOption(jsonOption())
    .addHelpText("after", "\nExample:\n  streamwright init wind-farm")
    .action(
      async (dir: string, { template, json }: { template: string; json?: boolean }, command: Command) => {
        const { initApp } = await import("../../project/init.ts");
        const folder = resolve(appFolder(command), dir);
        const { name, files, needs, problems } = await initApp(folder, template);
        if (hasErrors(problems)) process.exitCode = 1;
        if (json) return printJson({ ...problemReport(problems), name, folder, template, files });
        await showProblems(problems);
        print(
          `Made ${name} from the template ${template}. Next:\n\n${nextSteps(displayPath(folder, process.cwd()), needs)}`,
        );
      },
    );
}

function nextSteps(folder: string, needs: readonly string[]): string {
  const path = folder.startsWith("-") ? `./${folder}` : folder;
  const quoted = /^[\p{L}\p{N}_./-]+$/u.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`;
  return [
    ...(folder === "." ? [] : [`  cd ${quoted}`]),
    ...(needs.length > 0 ? [`  npm install                     # it needs ${needs.join(", ")} to run`] : []),
    "  streamwright verify-blueprint   # check it",
    "  streamwright print-app-graph    # draw it",
    "  streamwright run-local          # run it",
    needs.length > 0
      ? "  npm test                        # test it"
      : "  npm install && npm test         # for its tests, and for types in your editor",
  ].join("\n");
}
