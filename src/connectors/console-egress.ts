import {
  codecOf,
  inlet,
  type Param,
  param,
  type Schema,
  streamlet,
  withVerdict,
} from "../streamlet/index.ts";
import { refuseOptions } from "./checks.ts";
import type { Egress } from "./types.ts";

type ConsoleParams = { prefix: Param<string>; "max-width": Param<number> };

const linesInFlight = 256;

/**
 * Prints each record of its inlet `in` to standard output, as one bare line of JSON.
 * @example export const Printer = consoleEgress(Order);
 */
export function consoleEgress<T>(schema: Schema<T>): Egress<T, ConsoleParams>;
export function consoleEgress<T>(schema: Schema<T>, options?: unknown): Egress<T, ConsoleParams> {
  refuseOptions("consoleEgress", options);
  return streamlet({
    description: `Prints each ${schema?.definition?.name}`,
    inlets: { in: inlet(schema) },
    params: {
      prefix: param.string({ default: "", description: "Text to put before each record" }),
      "max-width": param.int({
        default: 0,
        description: "Cuts a record to so many characters; 0 for no limit",
      }),
    },
    async logic({ inlets, params }) {
      const codec = await codecOf(schema);
      const prefix = params.prefix && `${params.prefix} `;
      inlets.in
        .mapAsync(linesInFlight, (record) =>
          print(`${prefix}${cut(codec.toJson(record), params["max-width"])}\n`),
        )
        .forEach(() => {});
    },
  });
}

/** Resolves when the line has left the process, so that no record is committed before. A closed output is no record's fault. */
function print(line: string): Promise<void> {
  return new Promise((resolve, reject) =>
    process.stdout.write(line, (error) => (error ? reject(withVerdict(error, "stop")) : resolve())),
  );
}

function cut(text: string, width: number): string {
  if (width <= 0 || text.length <= width) return text;
  const characters = Array.from(text);
  return characters.length <= width ? text : `${characters.slice(0, width - 1).join("")}…`;
}
