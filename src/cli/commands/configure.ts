import { type CommandUnknownOpts, Option } from "commander";
import { appCommand, withChangeOptions } from "../cluster/options.ts";

const examples = [
  "configure sensor-data --conf production.conf",
  "configure sensor-data --merge streamwright.streamlets.validation.config-parameters.floor=1",
];

export function configureCommand(): CommandUnknownOpts {
  const command = appCommand("configure", ...examples)
    .description("replace a deployed application's configuration")
    .argument("[key=value...]", "settings, which win over --conf");
  return withChangeOptions(command)
    .option("--wait", "wait for the streamlets that restart")
    .addOption(new Option("--no-wait").hideHelp())
    .action(async (appId, args, options) => {
      if (args.length === 0 && options.conf === undefined && options.kafka === undefined) {
        command.error("error: give the new configuration, with --conf or as key=value");
      }
      const { runConfigure } = await import("../cluster/run-configure.ts");
      await runConfigure(command, appId, args, options);
    });
}
