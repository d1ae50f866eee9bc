import pino from "pino";
import type { Binding } from "../streamlet/binding.ts";
import type { Logger } from "../streamlet/context.ts";

const levels = ["debug", "info", "warn", "error"] as const;

/** Writes each `LogEntry` as a line of JSON; by default to standard output, at once, so that a crash loses none. */
export function createLogger({ streamlet, config }: Binding, write?: (line: string) => void): Logger {
  const wanted = config["log-level"] === "warning" ? "warn" : config["log-level"];
  const logger = pino(
    {
      level: levels.find((level) => level === wanted) ?? "info",
      base: { streamlet },
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
    },
    write === undefined ? pino.destination({ sync: true }) : { write },
  );
  if (wanted !== undefined && wanted !== logger.level) {
    logger.warn(`\`config.log-level\` must be one of ${levels.join(", ")}. It is taken as info.`);
  }
  return logger;
}
