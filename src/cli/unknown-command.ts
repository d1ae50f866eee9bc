import { closest } from "../problems/suggest.ts";

/** What other tools, and Cloudflow's sbt tasks, call our commands. */
const synonyms = new Map(
  Object.entries({
    init: "new create",
    "verify-blueprint": "check validate lint",
    "print-app-graph": "graph draw",
    "run-local": "start dev serve watch up",
    send: "produce",
    tap: "consume",
    build: "build-app build-and-publish push",
    deploy: "apply install upgrade",
    status: "describe",
    list: "ls",
    configuration: "config",
    undeploy: "delete remove uninstall down",
  }).flatMap(([command, words]) => words.split(" ").map((word) => [word, command] as const)),
);

/** The command that somebody most likely meant by a word that is none. */
export function meantCommand(typed: string, commands: readonly string[]): string | undefined {
  const word = typed.replace(/(?<=[a-z])(?=[A-Z])|_/g, "-").toLowerCase();
  const begun = commands.filter((command) => command.startsWith(word));
  return (
    synonyms.get(word) ??
    (begun.length === 1 ? begun[0] : undefined) ??
    closest(word, commands) ??
    commands.find((command) => closest(word, command.split("-").slice(0, 1)) !== undefined)
  );
}
