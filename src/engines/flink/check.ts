import type { Refusal } from "../engine.ts";
import type { SqlStreamlet } from "../sql/definition.ts";
import { unsupportedPorts } from "../sql/supported-types.ts";

const elsewhere = "Streamwright chooses it. In a cluster, see `kubernetes.checkpoints`.";

/** The settings that are ours to make, under all of Flink's names for them, each with its hint. */
const reserved: ReadonlyMap<string, string> = new Map([
  ["parallelism.default", "Use `scale`, or `--scale` with `run-local`."],
  ["table.exec.resource.default-parallelism", "Use `scale`, or `--scale` with `run-local`."],
  ["execution.checkpointing.dir", elsewhere],
  ["execution.checkpointing.savepoint-dir", elsewhere],
  ["state.checkpoints.dir", elsewhere],
  ["state.savepoints.dir", elsewhere],
  ["execution.runtime-mode", "Remove it: a streamlet always streams."],
  ["execution.target", "Remove it: `run-local` and `deploy` each choose where the job runs."],
  ["table.exec.uid.generation", "Remove it: operators are named so that their state outlasts `scale`."],
  ["table.exec.sink.upsert-materialize", "Remove it: a query that would need it is refused."],
]);

export function check({ shape, settings }: SqlStreamlet): Refusal[] {
  const refusals = [...reserved]
    .filter(([name]) => Object.hasOwn(settings, name))
    .map(([name, hint]) => ({
      code: "engine-unsupported-setting" as const,
      message: `Flink's \`${name}\` cannot be set under \`config\`.`,
      hint,
    }));
  return [...unsupportedPorts(shape, "Flink"), ...refusals];
}
