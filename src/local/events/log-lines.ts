import { pathToFileURL } from "node:url";
import { installationPath } from "../../project/installation.ts";
import type { LogEvent } from "./events.ts";

const ownCode = pathToFileURL(installationPath("dist")).href;

/** A log entry as a person reads it: its message, its fields, and the stack trace if it has one. */
export function logLines({ message, fields }: LogEvent): string[] {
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
