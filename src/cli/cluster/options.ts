import { Command, type CommandUnknownOpts, InvalidArgumentError, Option } from "commander";
import { isLabel, isSubdomain, longestName } from "../../blueprint/model/names.ts";
import { parseDuration } from "../../streamlet/units.ts";
import { confOption, examples, jsonOption, kafkaAddress } from "../options.ts";

export type ClusterOptions = {
  readonly namespace?: string;
  readonly context?: string;
  readonly kubeConfig?: string;
  readonly kubeconfig?: string;
  readonly output?: string;
  readonly json?: boolean;
  readonly logLevel?: string;
  readonly logbackConfig?: string;
};

interface LoginOptions {
  readonly username?: string;
  readonly password?: string;
  readonly passwordStdin?: boolean;
}

export type ChangeOptions = {
  readonly conf?: readonly string[];
  readonly kafka?: string;
  readonly merge?: boolean;
  readonly diff?: boolean;
  readonly force?: boolean;
  readonly wait?: boolean;
  /** In milliseconds. */
  readonly timeout: number;
};

/** Cloudflow's. Its classic format is our table. */
export const formats = ["table", "t", "classic", "c", "json", "yaml"];

interface Wording {
  readonly namespace?: string;
  readonly output?: Option;
}

/** A command with the flags that all cluster commands share. */
export function clusterCommand(
  name: string,
  uses: readonly string[],
  wording: Wording = {},
): Command<[], ClusterOptions> {
  const {
    namespace = "the namespace (default: the application's name)",
    output = new Option("-o, --output <format>", "the form of the result").choices(formats),
  } = wording;
  const command = new Command(name);
  const options = [
    new Option("-n, --namespace <name>", namespace).argParser(namespaceName),
    new Option("--context <name>", "the kubeconfig's context (default: its current one)"),
    new Option("--kube-config <file>", "the kubeconfig (default: $KUBECONFIG, else ~/.kube/config)"),
    new Option("--kubeconfig <file>").hideHelp(),
    output,
    jsonOption(),
    new Option("-v, --log-level <level>", "at debug or trace, show each request to the cluster"),
    // There is no operator, but Cloudflow's scripts pass this.
    new Option("--operator-namespace <name>").hideHelp(),
  ];
  for (const option of options) command.addOption(option.helpGroup("Cluster options:"));
  return command
    .on("option:output", (format) => format === "json" && command.setOptionValue("json", true))
    .addHelpText("after", examples(...uses));
}

/** A cluster command whose first argument is a deployed application. */
export function appCommand(name: string, ...uses: readonly string[]): Command<[string], ClusterOptions> {
  return clusterCommand(name, uses).argument("<app>", "the application's name");
}

/** The flags of the commands that change what runs. */
export function withChangeOptions<Args extends unknown[]>(
  command: Command<Args, ClusterOptions>,
): Command<Args, ClusterOptions & ChangeOptions> {
  return command
    .addOption(confOption())
    .option("--kafka <host:port>", "the default Kafka cluster's servers, as pods reach them", kafkaAddress)
    .option("--merge", "keep the deployed settings that the new ones do not mention")
    .option("--diff", "show what would change, and change nothing")
    .option("--force", "go ahead although unread records would be stranded")
    .addOption(
      new Option("--timeout <duration>", "how long to wait for the rollout")
        .argParser(duration)
        .default(300_000, "5m"),
    )
    .addOption(new Option("--logback-config <file>").hideHelp());
}

export function withLoginOptions<Some extends CommandUnknownOpts>(command: Some): Some {
  command
    .option("-u, --username <name>", "the user that the cluster pulls the image as")
    .option(
      "-p, --password <password>",
      "that user's password; --password-stdin keeps it out of the shell's history",
    )
    .addOption(new Option("--password-stdin", "read the password from standard input").conflicts("password"));
  return command;
}

/** The login that the flags give, if they give any. */
export async function loginFrom(
  command: CommandUnknownOpts,
): Promise<{ username: string; password: string } | undefined> {
  const { username, password: given, passwordStdin } = command.opts() as LoginOptions;
  if (username === undefined && given === undefined && !passwordStdin) return undefined;
  const { text } = await import("node:stream/consumers");
  const password = passwordStdin && username ? (await text(process.stdin)).replace(/\r?\n$/, "") : given;
  if (username && password) return { username, password };
  return command.error("error: give --username together with a password, by --password or --password-stdin");
}

/** In milliseconds. A bare number is seconds. */
export function duration(text: string): number {
  const millis = /^\d+$/.test(text) ? Number(text) * 1000 : parseDuration(text);
  if (millis !== undefined && millis > 0) return millis;
  throw new InvalidArgumentError("Give a duration, such as 90s or 5m.");
}

export function objectName(text: string): string {
  if (isSubdomain(text)) return text;
  throw new InvalidArgumentError("A name in Kubernetes is lower-case letters, digits, hyphens and dots.");
}

function namespaceName(text: string): string {
  if (text.length <= longestName && isLabel(text)) return text;
  throw new InvalidArgumentError("A namespace's name is up to 63 lower-case letters, digits and hyphens.");
}
