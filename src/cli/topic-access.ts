import { type Command, Option } from "commander";
import type { TopicAccess } from "../local/topic-access.ts";
import { appFolder, confOption, kafkaAddress } from "./options.ts";
import { progress } from "./output.ts";

export function withTopicOptions(command: Command): Command {
  return command
    .argument("<topic>", "its name in the blueprint")
    .addOption(
      new Option("--kafka <host:port>", "use this broker, not the running application").argParser(
        kafkaAddress,
      ),
    )
    .addOption(confOption());
}

/** The running application's topics, unless the flags or the configuration name a broker. */
export async function topicAccess(command: Command, topic: string): Promise<TopicAccess> {
  const { kafka, conf } = command.opts<{ kafka?: string; conf?: string[] }>();
  const { configuredTopics, runningTopics } = await import("../local/open-topics.ts");
  const running =
    kafka === undefined && conf === undefined ? await runningTopics(appFolder(command)) : undefined;
  if (running !== undefined) return running;
  const { verifiedApp } = await import("./verified-app.ts");
  const { app, code } = await verifiedApp(command, { purpose: "build", localConfig: true, conf, kafka });
  return configuredTopics(app, code, topic, progress);
}
