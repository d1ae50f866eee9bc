import { join, resolve } from "node:path";
import { Command, type CommandUnknownOpts, Option } from "commander";
import { extensionOf, formatOf, graphFormats } from "../../graph/formats.ts";
import { displayPath } from "../../problems/render.ts";
import { appFolder, confOption, examples, jsonOption } from "../options.ts";
import { print, printJson, problemReport } from "../output.ts";

const defaultStem = "target/visuals/blueprint/appGraph";

export function saveAppGraphCommand(): CommandUnknownOpts {
  return new Command("save-app-graph")
    .description("write a drawing of the application to a file")
    .option("--output <file>", `where to write it (default: ${defaultStem}.txt in the application)`)
    .addOption(
      new Option("--format <format>", "how to draw it, if not by the file's extension").choices(graphFormats),
    )
    .addOption(confOption())
    .addOption(jsonOption())
    .addHelpText("after", examples("save-app-graph", "save-app-graph --output docs/graph.svg"))
    .action(async ({ output, conf, json, ...flags }, command) => {
      if (output !== undefined && /\.(png|jpe?g|gif|webp|pdf)$/i.test(output)) {
        command.error("error: that kind of picture cannot be drawn. Save an .svg file, and convert it.");
      }
      const format = flags.format ?? formatOf(output ?? "");
      const file = resolve(output ?? join(appFolder(command), defaultStem + extensionOf(format)));
      const { verifiedApp } = await import("../verified-app.ts");
      const { drawApp } = await import("../../graph/draw.ts");
      const { writeFile } = await import("../../project/files/write-file.ts");
      const { app, warnings } = await verifiedApp(command, { purpose: "build", conf });
      // In place, not by renaming a draft: the user may have named a link or a pipe.
      writeFile(file, drawApp(app, format));
      if (json) printJson({ ...problemReport(warnings), format, file });
      else print(`Saved the graph of ${app.id} to ${displayPath(file, process.cwd())}.`);
    });
}
