import { type CommandUnknownOpts, InvalidArgumentError } from "commander";
import { counted } from "../../common/text.ts";
import { appCommand } from "../cluster/options.ts";
import { replicaCounts } from "../options.ts";

export function scaleCommand(): CommandUnknownOpts {
  return appCommand("scale", "scale sensor-data validation 3", "scale sensor-data validation=3 metrics=2")
    .description("set how many replicas streamlets have")
    .argument("<streamlet=n...>", "replica counts; for one streamlet, also <streamlet> <n>")
    .action(async (appId, words, _options, command) => {
      const counts = countsIn(words, command);
      const { openSession } = await import("../cluster/session.ts");
      const { scale } = await import("../../kube/operate/scale.ts");
      const session = openSession(command, appId);
      const streamlets = await scale(session, counts);
      const lines = streamlets.map(
        ({ name, from, replicas }) => `Scaled ${name} from ${from} to ${counted(replicas, "replica")}.`,
      );
      session.finish({ name: appId, namespace: session.namespace, streamlets }, lines.join("\n"));
    });
}

function countsIn(words: readonly string[], command: CommandUnknownOpts): Map<string, number> {
  const isOnePair = words.length === 2 && !words.some((word) => word.includes("="));
  try {
    return replicaCounts(words.join(isOnePair ? "=" : ","));
  } catch (thrown) {
    if (!(thrown instanceof InvalidArgumentError)) throw thrown;
    return command.error(`error: '${words.join(" ")}' is not a replica count. ${thrown.message}`);
  }
}
