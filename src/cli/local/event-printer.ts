import type { LocalEvent, ReplicaId, Report, Servers } from "../../local/events/events.ts";
import { logLines } from "../../local/events/log-lines.ts";
import { hasErrors } from "../../problems/problem.ts";
import { printable } from "../../problems/render.ts";
import { print, problemReport, progress, type Style, showProblems, styled } from "../output.ts";

const streamletStyles: readonly Style[] = ["cyan", "magenta", "green", "blue", "yellow"];
const levelStyles = { debug: "dim", info: "dim", warn: "yellow", error: "red" } as const;

export function printEventAsJson(event: LocalEvent): void {
  print(JSON.stringify(event.event === "problems" ? { ...event, ...problemReport(event.problems) } : event));
}

/** Shows a local run to a person: each streamlet's lines behind its name, and what to try once it is ready. */
export function eventPrinter(scale: ReadonlyMap<string, number>): Report {
  const names: string[] = [];
  let width = 0;
  let isRunning = false;
  const label = ({ streamlet, replica }: ReplicaId): string =>
    (scale.get(streamlet) ?? 1) > 1 ? `[${streamlet} #${replica}]` : `[${streamlet}]`;
  const prefix = (id: ReplicaId): string =>
    styled(
      streamletStyles[names.indexOf(id.streamlet) % streamletStyles.length] ?? [],
      label(id).padEnd(width),
    );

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
        const lead = `${prefix(event)} ${styled(levelStyles[event.level] ?? "dim", String(event.level).padEnd(5))}`;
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
        const servers = serverLines(event, Object.keys(event.servers));
        return print(
          `\n${styled("bold", `${event.app} is running on ${where}.`)} Ctrl-C stops it.\n\nSee it live at ${event.dashboard}\n${servers}\n`,
        );
      }
      case "problems":
        if (event.problems.length === 0) return progress("No problems.");
        showProblems(event.problems);
        if (!hasErrors(event.problems)) return;
        return progress(`${isRunning ? "The last good version keeps running. " : ""}Waiting for a change.`);
      case "reloaded":
        return print(`${styled("bold", "Reloaded.")}\n${serverLines(event, event.added)}`);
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
