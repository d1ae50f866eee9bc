import { Command, type CommandUnknownOpts } from "commander";
import { installedVersion } from "../../project/installation.ts";
import { examples, jsonOption } from "../options.ts";
import { print, printJson } from "../output.ts";

export function versionCommand(): CommandUnknownOpts {
  return new Command("version")
    .description("print Streamwright's version")
    .addOption(jsonOption())
    .addHelpText("after", examples("version --json"))
    .action(({ json }) => {
      if (json) printJson({ version: installedVersion() });
      else print(installedVersion());
    });
}
