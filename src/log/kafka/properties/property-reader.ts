import { failure, type ProblemError } from "../../../problems/problem.ts";
import { listOf } from "../../../problems/suggest.ts";
import type { Properties } from "../../log.ts";

const INT32_MAX = 2 ** 31 - 1;

/** Reads Java-style properties and remembers which were asked for. No message holds a value: any may be secret. */
export class PropertyReader {
  readonly #values: ReadonlyMap<string, string>;
  readonly #read = new Set<string>();

  constructor(properties: Properties) {
    this.#values = new Map(Object.entries(properties));
  }

  get unread(): string[] {
    return [...this.#values.keys()].filter((name) => !this.#read.has(name));
  }

  /** Trimmed, as Java does, and with each `${env:NAME}` replaced by its value as `quote` gives it. */
  text(
    name: string,
    quote: (value: string, before: string) => string = (value) => value,
  ): string | undefined {
    this.#read.add(name);
    return this.#values
      .get(name)
      ?.replace(/\$\{env:([^}]*)\}/g, (_, variable: string, at: number, whole: string) => {
        if (Object.hasOwn(process.env, variable))
          return quote(process.env[variable] as string, whole.slice(0, at));
        throw invalid(
          name,
          `needs the environment variable \`${variable}\`, which is not set`,
          "Set it where this runs.",
        );
      })
      .trim();
  }

  list(name: string): string[] | undefined {
    return this.text(name)
      ?.split(/[\s,]+/)
      .filter(Boolean);
  }

  /** Anything beyond 32 bits, which neither Kafka's requests nor Node's timers take, is as good as that much. */
  integer(name: string, least: number): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    if (/^\+?\d+$/.test(text) && Number(text) >= least) return Math.min(Number(text), INT32_MAX);
    throw invalid(name, `must be a whole number of at least ${least}`, "Write digits alone, without a unit.");
  }

  choice<const Choice extends string>(name: string, choices: readonly Choice[]): Choice | undefined {
    const text = this.text(name)?.toLowerCase();
    if (text === undefined) return undefined;
    const choice = choices.find((each) => each.toLowerCase() === text);
    if (choice !== undefined) return choice;
    throw invalid(
      name,
      "has a value that Streamwright does not support",
      `The choices are ${listOf(choices)}.`,
    );
  }
}

/** `complaint` completes "The Kafka property `name`". */
export function invalid(name: string, complaint: string, hint: string): ProblemError {
  return failure("kafka-property-invalid", `The Kafka property \`${name}\` ${complaint}.`, { hint });
}
