import { partitionForKey } from "../../../log/partitioner.ts";
import { keyOf, type Port } from "../../../streamlet/ports.ts";
import type { ReaderHooks } from "../../inlets/inlet-partition.ts";
import type { InputRecord } from "../../stages/inlet-node.ts";
import type { Task } from "../../tasks/task.ts";
import { deadLetterLimits, deadLetterWriter } from "../../topics/dead-letters.ts";
import { borrowedKeyBytes } from "../../topics/key-bytes.ts";
import type { OpenInlet } from "../../upstream/input-progress.ts";
import type { BoundInlet, StreamletParts } from "../delivery-mode.ts";
import type { InletAlignment } from "../partition-aligner.ts";

/** An open inlet whose partitions belong to tasks. */
export interface TaskInlet extends BoundInlet, Pick<ReaderHooks, "keyOf" | "deadLetter">, OpenInlet {
  readonly alignment: InletAlignment;
}

export async function openTaskInlet(
  { reader, binding }: BoundInlet,
  { topics, states, aligner }: StreamletParts,
): Promise<TaskInlet> {
  const log = await reader.open(binding, topics);
  const deadLetter = deadLetterWriter<InputRecord>(log, binding, topics.now, async (letter, { from }) => {
    const task = from.task as Task;
    await task.producer.include([letter.topic], deadLetterLimits);
    task.add(task.place(letter));
  });
  // A topic that others own may have more partitions than the blueprint says.
  const source = binding.repartitions?.topic;
  const sourcePartitions = source
    ? ((await log.describe(source.name, []))?.partitions ?? source.partitions)
    : 1;
  const inlet = {
    reader,
    binding,
    log,
    deadLetter,
    sourcePartitions,
    alignment: aligner.addInlet(reader.node),
  };
  if (states.length === 0) return inlet;
  const partitions = (await log.describe(binding.topic.name, []))?.partitions ?? 0;
  return { ...inlet, keyOf: (value, partition) => stateKeyOf(reader.inlet, value, partition, partitions) };
}

/**
 * The key that a record's state is under. It throws for one in the wrong partition, as one from before its
 * producer had this key may be: it would start a second state for its key.
 */
function stateKeyOf(port: Port, value: unknown, partition: number, partitions: number): string | undefined {
  const key = keyOf(port, value);
  if (key === null) return undefined;
  const bytes = typeof key === "string" ? borrowedKeyBytes(key) : key;
  if (partitionForKey(bytes, partitions) !== partition)
    throw new Error("It is not in the partition that its key leads to.");
  return typeof key === "string" ? key : Buffer.from(key).toString("base64");
}
