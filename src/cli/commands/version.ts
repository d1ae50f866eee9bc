import { Command } from "commander";
import { installedVersion } from "../../project/installation.ts";
import { examples, jsonOption } from "../options.ts";
import { print, printJson } from "../output.ts";

export function versionCommand(): Command {
  return new Command("version")
    .description("print Streamwright's version")
    .addOption(jsonOption())
    .addHelpText("after", examples("version --json"))
    .action(({ json }: { json?: boolean }) => {
      if (json) printJson({ version: installedVersion() });
      else print(installedVersion());
    });
}
