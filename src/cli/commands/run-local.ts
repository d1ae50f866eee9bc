import { Command } from "commander";
import type { Report } from "../../local/events.ts";
import { appFolder, confOption, jsonOption, kafkaAddress, replicaCounts, wholeNumber } from "../options.ts";
import { print } from "../output.ts";

interface RunLocalFlags {
  readonly kafka?: string;
  readonly conf?: string[];
  readonly port: number;
  readonly scale?: ReadonlyMap<string, number>;
  readonly fresh?: boolean;
  readonly json?: boolean;
}

export function runLocalCommand(): Command {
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
    .option("--fresh", "delete managed Kafka's data and the default volumes first")
    .addOption(jsonOption("print one JSON event a line"))
    .addHelpText("after", "\nExample:\n  streamwright run-local --kafka localhost:9092 --scale validation=3")
    .action(async (args: string[], flags: RunLocalFlags, command: Command) => {
      const { kafka, conf, port, scale = new Map(), fresh = false } = flags;
      const mode = kafka === "managed" || kafka === "memory" ? kafka : undefined;
      // Before the application's code is loaded, or its stack traces would not be mapped.
      process.setSourceMapsEnabled(true);
      const { verifiedApp } = await import("../verified-app.ts");
      const { app, code } = await verifiedApp(command, {
        purpose: "local",
        conf,
        args,
        kafka: mode ? undefined : kafka,
      });
      const [{ runLocal }, { eventPrinter }, { stopSignal }] = await Promise.all([
        import("../../local/run-local.ts"),
        import("../event-printer.ts"),
        import("../stop-signal.ts"),
      ]);
      const report: Report = flags.json
        ? (event) => print(JSON.stringify(event))
        : await eventPrinter(app, scale);
      const signal = stopSignal(() =>
        report({ event: "progress", message: "Stopping. Press Ctrl-C again not to wait." }),
      );
      await runLocal({
        folder: appFolder(command),
        app,
        code,
        mode,
        firstPort: port,
        scale,
        fresh,
        report,
        signal,
      });
    });
}
