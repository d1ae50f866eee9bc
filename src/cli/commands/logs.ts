import { type CommandUnknownOpts, Option } from "commander";
import type { LogLine } from "../../kube/operate/logs.ts";
import { printable } from "../../problems/render.ts";
import { appCommand, duration } from "../cluster/options.ts";
import { wholeNumber } from "../options.ts";
import { print, styled } from "../output.ts";

export function logsCommand(): CommandUnknownOpts {
  return appCommand("logs", "logs sensor-data valid-logger --follow")
    .description("show what deployed streamlets log, from all their replicas")
    .argument("[streamlet...]", "which streamlets (default: all)")
    .option("-f, --follow", "go on showing new lines, through restarts and rollouts")
    .option("--tail <n>", "only the last lines of each pod", wholeNumber(0))
    .option("--since <duration>", "only recent lines, such as those of the last 10m", duration)
    .addOption(new Option("-p, --previous", "the run before the last crash").conflicts("follow"))
    .action(async (appId, streamlets, options, command) => {
      const { openSession } = await import("../cluster/session.ts");
      const { toYaml } = await import("../../kube/model/yaml.ts");
      const { followLogs, readLogs } = await import("../../kube/operate/logs.ts");
      const session = openSession(command, appId);
      const show = (line: LogLine): void => {
        if (session.format === "table") print(`${styled("dim", `[${line.pod}]`)} ${printable(line.message)}`);
        else print(session.format === "json" ? JSON.stringify(line) : toYaml([line]));
      };
      const { follow, tail, since, previous } = options;
      const request = { streamlets, tail, previous, sinceSeconds: since && Math.ceil(since / 1000) };
      if (follow) await followLogs(session, request, show);
      for (const line of await readLogs(session, request)) show(line);
    });
}
