import { resolve } from "node:path";
import { Command, type CommandUnknownOpts } from "commander";
import { hasErrors } from "../../problems/problem.ts";
import { displayPath } from "../../problems/render.ts";
import { appFolder, examples, jsonOption } from "../options.ts";
import { print, printJson, problemReport, showProblems, table } from "../output.ts";

export function initCommand(): CommandUnknownOpts {
  return new Command("init")
    .description("make a new application from a template")
    .argument("[dir]", "its folder, which also gives it its name")
    .option("--template <template>", "the template to start from", "sensor-data")
    .option("--list", "list the templates instead")
    .addOption(jsonOption())
    .addHelpText("after", examples("init wind-farm", "init --list", "init weather --template rain-radar"))
    .action(async (dir, { template, list, json }, command) => {
      if (list) return printTemplates(json);
      if (dir === undefined) return command.error("error: missing required argument 'dir'");
      const { initApp } = await import("../../project/scaffold/init.ts");
      const folder = resolve(appFolder(command), dir);
      const { name, files, needs, problems } = await initApp(folder, template);
      if (hasErrors(problems)) process.exitCode = 1;
      if (json) return printJson({ ...problemReport(problems), name, folder, template, files });
      showProblems(problems);
      print(
        `Made ${name} from the template ${template}. Next:\n\n${nextSteps(displayPath(folder, process.cwd()), needs)}`,
      );
    });
}

async function printTemplates(json: boolean | undefined): Promise<void> {
  const templates = (await import("../../project/scaffold/templates.ts")).listTemplates();
  if (json) return printJson({ ok: true, templates });
  print(table(templates.map(({ name, description }) => [name, description])));
}

function nextSteps(folder: string, needs: readonly string[]): string {
  const path = folder.startsWith("-") ? `./${folder}` : folder;
  const quoted = /^[\p{L}\p{N}_./-]+$/u.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`;
  return [
    ...(folder === "." ? [] : [`  cd ${quoted}`]),
    ...(needs.length > 0 ? [`  npm install                     # it needs ${needs.join(", ")} to run`] : []),
    "  streamwright verify-blueprint   # check it",
    "  streamwright print-app-graph    # draw it",
    "  streamwright run-local --watch  # run it, and again at each save",
    needs.length > 0
      ? "  npm test                        # test it"
      : "  npm install && npm test         # for its tests, and for types in your editor",
  ].join("\n");
}
