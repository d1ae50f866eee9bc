import { Command, InvalidArgumentError } from "commander";
import { type ContenderName, contenderNames, usualContenders } from "./contenders.ts";
import { type MeasureName, measureNames, profiledMeasures, type Sizes, takesPart } from "./measures.ts";

export interface Options extends Sizes {
  readonly only: readonly ContenderName[];
  readonly measure: readonly MeasureName[];
  readonly repeats: number;
  readonly profile: boolean;
}

export function readOptions(): Options {
  const command = new Command("npm run bench --")
    .description("Runs one job on Streamwright and its peers, checks every output, and compares them.")
    .option("--only <a,b>", "the contenders", someOf(contenderNames), usualContenders)
    .option("--measure <a,b>", "the measures", someOf(measureNames), measureNames)
    .option("--records <n>", "how many are timed, after half as many to warm up", count, 2_000_000)
    .option("--seconds <n>", "how long latency and idle CPU are watched, after a warm-up", count, 15)
    .option("--repeats <n>", "rounds, of which the median is reported", count, 1)
    .option("--profile", "profile Streamwright's timed runs, which slows them", false)
    .addHelpText("after", "\nExample:\n  npm run bench -- --only streamwright --measure throughput --profile")
    .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
    .parse();
  const options: Options = command.opts();
  const { only, measure, profile } = options;
  if (
    profile &&
    !(only.includes("streamwright") && measure.some((name) => profiledMeasures.includes(name)))
  ) {
    command.error(
      `error: --profile needs streamwright in --only, and one of ${profiledMeasures.join(", ")} in --measure.`,
    );
  }
  if (!only.some((contender) => measure.some((name) => takesPart(contender, name)))) {
    command.error(`error: ${measure.join(", ")} cannot be measured for ${only.join(", ")}.`);
  }
  return options;
}

function someOf<T extends string>(names: readonly T[]): (text: string) => T[] {
  return (text) => {
    const wanted = text.split(",");
    if (wanted.every((name) => names.includes(name as T)))
      return names.filter((name) => wanted.includes(name));
    throw new InvalidArgumentError(`Choose from ${names.join(", ")}.`);
  };
}

function count(text: string): number {
  if (/^[1-9]\d{0,7}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Give a whole number from 1 to 99999999.");
}
