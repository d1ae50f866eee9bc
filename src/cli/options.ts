import { resolve } from "node:path";
import { type CommandUnknownOpts, InvalidArgumentError, Option } from "commander";

/** The application's folder: `-C`, else the working directory. Other paths stay relative to the latter. */
export function appFolder(command: CommandUnknownOpts): string {
  return resolve((command.optsWithGlobals() as { directory?: string }).directory ?? ".");
}

/** The end of a command's help. Each line is what follows `streamwright`. */
export function examples(...lines: readonly string[]): string {
  return `\nExample${lines.length > 1 ? "s" : ""}:\n${lines.map((line) => `  streamwright ${line}`).join("\n")}`;
}

export function jsonOption(description = "print the result as JSON"): Option<"--json"> {
  return new Option("--json", description);
}

export function confOption(): Option<"--conf <file>", undefined, undefined, string[]> {
  return new Option("--conf <file>", "a configuration file; repeat it, and later ones win").argParser(
    (file, earlier: string[] = []) => [...earlier, resolve(file)],
  );
}

export function kafkaAddress(text: string): string {
  for (const server of text.split(",")) {
    const port = Number(/^\s*(?:[\w.-]+|\[[\da-f:.]+\]):(\d+)\s*$/i.exec(server)?.[1]);
    if (!(port >= 1 && port <= 65535))
      throw new InvalidArgumentError("Give it as host:port, such as localhost:9092.");
  }
  return text;
}

export function wholeNumber(least: number, most = 2 ** 31 - 1): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}

/** Collects repeated `streamlet=n` arguments. */
export function replicaCounts(
  text: string,
  earlier: ReadonlyMap<string, number> = new Map(),
): Map<string, number> {
  const counts = new Map(earlier);
  for (const pair of text.split(",")) {
    const [, streamlet, count] = /^([^=]+)=(\d+)$/.exec(pair) ?? [];
    if (streamlet === undefined || count === undefined) {
      throw new InvalidArgumentError("Give it as streamlet=count, such as validation=3.");
    }
    counts.set(streamlet, wholeNumber(0)(count));
  }
  return counts;
}
