import { Command, type CommandUnknownOpts } from "commander";
import { confOption, examples, jsonOption, kafkaAddress, replicaCounts, wholeNumber } from "../options.ts";

export function runLocalCommand(): CommandUnknownOpts {
  return new Command("run-local")
    .description("verify the application and run it on this machine, until Ctrl-C")
    .argument("[key=value...]", "configuration that wins over the files'")
    .option(
      "--kafka <where>",
      "managed, memory or host:port (default: the configured address, else managed)",
      (text) => (text === "managed" || text === "memory" ? text : kafkaAddress(text)),
    )
    .addOption(confOption())
    .option("--port <first>", "the first server's port; 0 takes free ones", wholeNumber(0, 65535), 3000)
    .option(
      "--scale <streamlet=n>",
      "run this many replicas of a streamlet; repeat it for others",
      replicaCounts,
    )
    .option("--watch", "when a file is saved, verify again and restart what changed")
    .option(
      "--inspect <streamlet>",
      "let a debugger attach to it, on port 9229; repeat it for others",
      (name, earlier: string[] = []) => [...earlier, name],
    )
    .option("--fresh", "delete managed Kafka's data, the checkpoints and the default volumes first")
    .addOption(jsonOption("print one JSON event a line"))
    .addHelpText(
      "after",
      examples(
        "run-local --watch",
        "run-local --kafka memory --inspect validation",
        "run-local --kafka localhost:9092 --scale validation=3",
      ),
    )
    .action(async (args, flags, command) => {
      const { runLocalAction } = await import("../local/run-local.ts");
      await runLocalAction(args, flags, command);
    });
}
