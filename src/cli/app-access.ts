import type { Command, CommandUnknownOpts } from "commander";
import type { AppAccess } from "../local/access/app-access.ts";
import { appFolder, confOption, kafkaAddress } from "./options.ts";
import { progress } from "./output.ts";

export function withAccessOptions(command: Command): Command {
  return command
    .option("--kafka <host:port>", "use this broker, not the running application", kafkaAddress)
    .addOption(confOption());
}

/** The log of the application that is running in the folder, unless the flags or the configuration name a broker. */
export async function appAccess(command: CommandUnknownOpts): Promise<AppAccess> {
  const { kafka, conf } = command.opts() as { kafka?: string; conf?: string[] };
  if (kafka === undefined && conf === undefined) {
    const [{ findRuns }, { remoteAccess }] = await Promise.all([
      import("../local/access/run-file.ts"),
      import("../local/access/control-client.ts"),
    ]);
    const [run] = await findRuns(appFolder(command));
    if (run !== undefined) return remoteAccess(run);
  }
  const [{ verifiedApp }, { configuredAccess }] = await Promise.all([
    import("./verified-app.ts"),
    import("../local/access/app-access.ts"),
  ]);
  // With `--conf` the application is taken as deployed, where local.conf has no say.
  const { app, code } = await verifiedApp(command, {
    purpose: "build",
    localConfig: conf === undefined,
    conf,
    kafka,
  });
  return configuredAccess(app, code, progress);
}
