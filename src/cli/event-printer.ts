import { pathToFileURL } from "node:url";
import type { App } from "../blueprint/app.ts";
import type { LocalEvent, ReplicaId, Report } from "../local/events.ts";
import { printable } from "../problems/render.ts";
import { installationPath } from "../project/installation.ts";
import { coloursFor, print, progress } from "./output.ts";

type Tint = "cyan" | "magenta" | "green" | "blue" | "yellow" | "red" | "dim" | "bold";

const streamletTints: readonly Tint[] = ["cyan", "magenta", "green", "blue", "yellow"];
const levelTints = { debug: "dim", info: "dim", warn: "yellow", error: "red" } as const;

const ownCode = pathToFileURL(installationPath("dist")).href;

/** Shows a local run to a person: each streamlet's lines behind its name, and what to try once it is ready. */
export async function eventPrinter(app: App, scale: ReadonlyMap<string, number>): Promise<Report> {
  const chalk = await coloursFor(process.stdout);
  const tint = (colour: Tint | undefined, text: string): string =>
    chalk && colour ? chalk[colour](text) : text;
  const names = app.streamlets.map(({ name }) => name);
  const label = ({ streamlet, replica }: ReplicaId): string =>
    (scale.get(streamlet) ?? 1) > 1 ? `[${streamlet} #${replica}]` : `[${streamlet}]`;
  const width = Math.max(
    ...names.map((streamlet) => label({ streamlet, replica: scale.get(streamlet) ?? 1 }).length),
  );
  const prefix = (id: ReplicaId): string =>
    tint(streamletTints[names.indexOf(id.streamlet) % streamletTints.length], label(id).padEnd(width));

  return (event) => {
    switch (event.event) {
      case "progress":
        return progress(event.message);
      case "started":
      case "up":
        return;
      case "log": {
        const lead = `${prefix(event)} ${tint(levelTints[event.level] ?? "dim", String(event.level).padEnd(5))}`;
        return print(
          logLines(event)
            .map((line) => `${lead} ${printable(line)}`)
            .join("\n"),
        );
      }
      case "crashed":
        return progress(
          `${label(event)} crashed (${event.reason}). Restarting it in ${event.restartInMs / 1000} s.`,
        );
      case "ready": {
        const where = event.kafka === null ? "the memory log" : `Kafka at ${event.kafka}`;
        const servers = Object.entries(event.servers).map(
          ([name, url]) => `\n${name} listens on ${url}\n  ${event.examples[name]}\n`,
        );
        return print(
          `\n${tint("bold", `${app.id} is running on ${where}.`)} Ctrl-C stops it.\n${servers.join("")}\n`,
        );
      }
      case "stopped":
        return progress("Stopped.");
    }
  };
}

function logLines({ message, fields }: Extract<LocalEvent, { event: "log" }>): string[] {
  const { stack: ownStack, err, ...others } = fields;
  const stack = ownStack ?? (err as { stack?: unknown } | undefined)?.stack;
  const shown = stack === undefined || ownStack !== undefined ? { ...others, err } : others;
  const pairs = Object.entries(shown).flatMap(([key, value]) =>
    value === undefined ? [] : ` ${key}=${JSON.stringify(value)}`,
  );
  const trace = stack === undefined ? [] : authorsTrace(String(stack), message);
  return [...(message + pairs.join("")).split("\n"), ...trace];
}

/** A stack without a heading that repeats the message, nor our frames and Node's, unless it has no others. */
function authorsTrace(stack: string, message: string): string[] {
  const lines = stack.split("\n");
  const isFrame = (line: string): boolean => /^\s+at /.test(line);
  const isOurs = (line: string): boolean =>
    isFrame(line) && (line.includes(ownCode) || /[ (]node:|\/node_modules\/streamwright\//.test(line));
  const authors = lines.filter((line) => !isOurs(line));
  const shown = authors.some(isFrame) ? authors : lines;
  return shown.filter((line, index) => index > 0 || !message.endsWith(line.replace(/^Error: /, "")));
}
