import { createWriteStream } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { deferred } from "../../common/promises.ts";
import { propertiesFile } from "../../log/kafka/properties/file.ts";
import type { Properties } from "../../log/log.ts";
import { failure, isProblemError, messageOf, type ProblemError } from "../../problems/problem.ts";
import { type Jvm, startJvm, unlessAborted } from "../../processes/java.ts";
import { publishFolder } from "../../processes/publish-folder.ts";
import { installationPath } from "../../project/installation.ts";

export interface NodeSpec {
  readonly classPath: string;
  readonly dataDir: string;
  readonly settings: Properties;
  /** For Kafka's storage tool, which runs when the data folder is new. */
  readonly formatArguments: readonly string[];
  readonly signal?: AbortSignal | undefined;
}

export interface KafkaNode extends Jvm {
  /** False if it ended before it could serve. */
  readonly started: boolean;
  /** Why it has ended, for when nobody asked it to. */
  failure(): ProblemError;
}

const START_TIMEOUT_MS = 180_000;
const SETTINGS_FILE = "server.properties";

/** Runs one KRaft node, and resolves when it serves or has ended. */
export async function startNode(spec: NodeSpec): Promise<KafkaNode> {
  const store = resolve(spec.dataDir, "store-v1");
  await prepare(store, spec);

  const logFile = resolve(spec.dataDir, "kafka.log");
  const log = createWriteStream(logFile, { flags: "a" }).on("error", () => {});
  const serving = deferred<boolean>();
  const jvm = startJvm("java", [...jvmArguments(spec), "kafka.Kafka", SETTINGS_FILE], {
    cwd: store,
    onLine: (line) => {
      log.write(`${line}\n`);
      if (line.includes("Kafka Server started")) serving.resolve(true);
    },
  });
  void jvm.ended.then(() => log.end(() => serving.resolve(false)));
  const timeout = setTimeout(() => void jvm.stop(), START_TIMEOUT_MS);
  const started = await unlessAborted(jvm, serving.promise, spec.signal).finally(() => clearTimeout(timeout));
  return {
    ...jvm,
    started,
    failure: () =>
      failure(
        "kafka-broker-failed",
        started ? "Kafka has stopped." : `Kafka did not start${reasonIn(jvm.output)}`,
        {
          hint: `Its log is ${logFile}. If its data is damaged, \`--fresh\` discards it.`,
        },
      ),
  };
}

async function prepare(store: string, spec: NodeSpec): Promise<void> {
  try {
    await publishFolder(store, (draft) => format(draft, spec));
    await writeFile(join(store, SETTINGS_FILE), propertiesFile(spec.settings));
  } catch (cause) {
    if (isProblemError(cause) || spec.signal?.aborted) throw cause;
    throw failure(
      "kafka-broker-failed",
      `Kafka cannot keep its data in ${spec.dataDir}: ${messageOf(cause)}.`,
      {
        hint: "Make that a folder that can be written to.",
        cause,
      },
    );
  }
}

async function format(folder: string, spec: NodeSpec): Promise<void> {
  await writeFile(join(folder, SETTINGS_FILE), propertiesFile(spec.settings));
  const tool = ["kafka.tools.StorageTool", "format", "--config", SETTINGS_FILE, ...spec.formatArguments];
  const jvm = startJvm("java", [...jvmArguments(spec), ...tool], { cwd: folder });
  if (await unlessAborted(jvm, jvm.ended, spec.signal)) return;
  throw failure("kafka-broker-failed", `Kafka could not prepare its data folder${reasonIn(jvm.output)}`, {
    hint: `Check that ${spec.dataDir} can be written to, and that the jars in ${spec.classPath} are whole: if their folder is deleted, they are fetched again.`,
  });
}

/** A small heap, the simplest collector and the quick compiler alone: it starts sooner and leaves the cores to others. */
function jvmArguments({ classPath }: NodeSpec): string[] {
  const logging = pathToFileURL(installationPath("resources", "kafka", "log4j2.properties"));
  return [
    ...["-Xms256m", "-Xmx1g", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData"],
    ...["-XX:+ExitOnOutOfMemoryError", "-Dlog4j2.disableJmx=true", `-Dlog4j2.configurationFile=${logging}`],
    ...["-cp", classPath],
  ];
}

/** The end of a sentence: the deepest cause that Java gave, if it gave any. */
function reasonIn(output: readonly string[]): string {
  const line = output.findLast((each) =>
    /^(Caused by: |Exception in |Error|ERROR |[\w.]+(Exception|Error): )/.test(each),
  );
  return line === undefined ? "." : `: ${line.replace(/^Caused by: |^ERROR |\.$/g, "")}.`;
}
