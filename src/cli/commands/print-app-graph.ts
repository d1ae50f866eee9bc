import { Command, type CommandUnknownOpts, Option } from "commander";
import { graphFormats } from "../../graph/formats.ts";
import { confOption, examples, jsonOption } from "../options.ts";
import { print, printJson, problemReport } from "../output.ts";

export function printAppGraphCommand(): CommandUnknownOpts {
  return new Command("print-app-graph")
    .description("draw the application's streamlets and topics")
    .addOption(new Option("--format <format>", "how to draw it").choices(graphFormats).default("ascii"))
    .addOption(confOption())
    .addOption(jsonOption("print the drawing and the wiring as JSON"))
    .addHelpText(
      "after",
      examples("print-app-graph", "print-app-graph --format dot | dot -Tpng -o graph.png"),
    )
    .action(async ({ format, conf, json }, command) => {
      const { verifiedApp } = await import("../verified-app.ts");
      const { drawApp } = await import("../../graph/draw.ts");
      const { app, warnings } = await verifiedApp(command, { purpose: "build", conf });
      const drawing = drawApp(app, format);
      if (!json) return print(drawing);
      printJson({
        ...problemReport(warnings),
        format,
        drawing,
        streamlets: app.streamlets.map(({ name, className }) => ({ name, className })),
        topics: app.topics.map(({ id, producers, consumers }) => ({ id, producers, consumers })),
      });
    });
}
