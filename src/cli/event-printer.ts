import { pathToFileURL } from "node:url";
import type { LocalEvent, ReplicaId, Report, Servers } from "../local/events.ts";
import { hasErrors } from "../problems/problem.ts";
import { printable } from "../problems/render.ts";
import { installationPath } from "../project/installation.ts";
import { coloursFor, print, problemReport, progress, renderedProblems } from "./output.ts";

type Tint = "cyan" | "magenta" | "green" | "blue" | "yellow" | "red" | "dim" | "bold";

const streamletTints: readonly Tint[] = ["cyan", "magenta", "green", "blue", "yellow"];
const levelTints = { debug: "dim", info: "dim", warn: "yellow", error: "red" } as const;

const ownCode = pathToFileURL(installationPath("dist")).href;

export function printEventAsJson(event: LocalEvent): void {
  print(JSON.stringify(event.event === "problems" ? { ...event, ...problemReport(event.problems) } : event));
}

/** Shows a local run to a person: each streamlet's lines behind its name, and what to try once it is ready. */
export async function eventPrinter(scale: ReadonlyMap<string, number>): Promise<Report> {
  const chalk = await coloursFor(process.stdout);
  const errorChalk = await coloursFor(process.stderr);
  const tint = (colour: Tint | undefined, text: string): string =>
    chalk && colour ? chalk[colour](text) : text;
  const names: string[] = [];
  let width = 0;
  let isRunning = false;
  const label = ({ streamlet, replica }: ReplicaId): string =>
    (scale.get(streamlet) ?? 1) > 1 ? `[${streamlet} #${replica}]` : `[${streamlet}]`;
  const prefix = (id: ReplicaId): string =>
    tint(streamletTints[names.indexOf(id.streamlet) % streamletTints.length], label(id).padEnd(width));

  return (event) => {
    switch (event.event) {
      case "progress":
        return progress(event.message);
      case "started":
        if (!names.includes(event.streamlet)) names.push(event.streamlet);
        width = Math.max(width, label(event).length);
        isRunning = true;
        return;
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
        const dashboard = event.dashboard === undefined ? "" : `\nSee it live at ${event.dashboard}\n`;
        const servers = serverLines(event, Object.keys(event.servers));
        return print(
          `\n${tint("bold", `${event.app} is running on ${where}.`)} Ctrl-C stops it.\n${dashboard}${servers}\n`,
        );
      }
      case "problems":
        if (event.problems.length === 0) return progress("No problems.");
        progress(renderedProblems(event.problems, errorChalk));
        if (!hasErrors(event.problems)) return;
        return progress(`${isRunning ? "The last good version keeps running. " : ""}Waiting for a change.`);
      case "reloaded":
        return print(`${tint("bold", "Reloaded.")}\n${serverLines(event, event.added)}`);
      case "stopped":
        return progress("Stopped.");
    }
  };
}

function serverLines({ servers, examples }: Servers, names: readonly string[]): string {
  return Object.entries(servers)
    .filter(([name]) => names.includes(name))
    .map(([name, url]) => `\n${name} listens on ${url}\n  ${examples[name]}\n`)
    .join("");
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
