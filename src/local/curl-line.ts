import { exampleOf } from "../schema/example.ts";
import type { ServerOption } from "../streamlet/streamlet.ts";

/** A command that tries a server, for a POSIX shell. */
export function curlLine(url: string, server: ServerOption): string {
  if (typeof server === "boolean") return `curl -i ${url}`;
  const body = JSON.stringify(exampleOf(server.accepts.definition)).replaceAll("'", "'\\''");
  return `curl -i ${url} -H 'content-type: application/json' -d '${body}'`;
}
