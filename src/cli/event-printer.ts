import type { App } from "../blueprint/app.ts";
import type { LocalEvent, ReplicaId, Report } from "../local/events.ts";
import { printable } from "../problems/render.ts";
import { coloursFor, print, progress } from "./output.ts";

type Tint = "cyan" | "magenta" | "green" | "blue" | "yellow" | "red" | "dim" | "bold";

const streamletTints: readonly Tint[] = ["cyan", "magenta", "green", "blue", "yellow"];
const levelTints = { debug: "dim", info: "dim", warn: "yellow", error: "red" } as const;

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
  return [message + pairs.join(""), ...(stack === undefined ? [] : [String(stack)])].join("\n").split("\n");
}
