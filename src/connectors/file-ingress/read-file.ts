import { readers } from "./formats/choose.ts";
import { type Listed, sameStamp } from "./listing.ts";
import { Changed } from "./open-file.ts";
import type { Progress } from "./progress.ts";
import type { ProgressTracker } from "./progress-tracker.ts";
import { type Item, type Position, type ReadContext, sentence, Unreadable } from "./reader.ts";

const batchBytes = 512 * 1024;

/** What a record costs in memory beside its own bytes, so that tiny ones do not pile up without limit. */
const overhead = 100;

export interface Job {
  readonly id: string;
  readonly listed: Listed;
  readonly from: Progress;
  readonly tracker: ProgressTracker;
  readonly signal: AbortSignal;
}

/** Kafka's or `on-error`'s refusal, which unlike a file's fault must end the turn. */
export class CommitFailed extends Error {}

/** Commits a file's records in batches, each with the progress that it makes. What precedes a fault is committed. */
export async function readFile(
  reading: ReadContext,
  { id, listed, from, tracker, signal }: Job,
): Promise<void> {
  const { file, logger } = reading;
  const outline = await file.sample(file.size);
  if ((await file.sample(from.offset)) !== from.sample) throw new Changed();
  let progress = from;
  let position: Position = from;
  let items: Item[] = [];
  let bytes = 0;
  let setAside = 0;

  async function commit(done: boolean): Promise<void> {
    refuseOtherSchema(progress, items);
    const { offset, state } = position;
    const checksum = await file.checksum(offset, progress.offset, progress.checksum);
    const [head, sample] = [await file.head(offset), await file.sample(offset)];
    // Overwritten meanwhile: these records may be a mixture of the two.
    if ((await file.sample(file.size)) !== outline) throw new Changed();
    await file.checkStamp();
    const committing = tracker.commit(id, bytes, ({ outlets, setAside: giveUp }) => {
      let { records } = progress;
      for (const item of items) {
        const error = "error" in item ? item.error : refusalOf(() => outlets.out.emit(item.record));
        if (error === undefined) records++;
        else {
          giveUp(item.input, { place: `${file.path}, ${item.place}`, error });
          setAside++;
        }
      }
      progress = { ...progress, ...listed, offset, state, checksum, head, sample, records, done };
      return progress;
    });
    [items, bytes] = [[], 0];
    await committing.catch((cause) => Promise.reject(new CommitFailed("", { cause })));
  }

  try {
    for await (const step of (await readers[from.format]())(reading, from as Position<never>)) {
      position = step;
      if (step.item !== undefined) items.push(step.item);
      bytes += overhead + (step.item?.input.length ?? 0);
      if (bytes >= batchBytes) await commit(false);
      if (signal.aborted) return;
    }
  } catch (thrown) {
    if (thrown instanceof Unreadable && (position !== from || !sameStamp(from, listed))) await commit(false);
    throw thrown;
  }
  await commit(true);
  const summary = `${file.path}: ${progress.records - from.records} read${setAside > 0 ? `, ${setAside} bad` : ""}.`;
  // A file that is followed as it grows would fill the log.
  const level = from.done ? "debug" : "info";
  tracker.flush().then(
    () => logger[level](summary),
    () => {},
  );
}

function refusalOf(emit: () => void): string | undefined {
  try {
    emit();
    return undefined;
  } catch (thrown) {
    return sentence(thrown);
  }
}

/** Where a file has a schema of its own and nothing fits ours, the records are not at fault. */
function refuseOtherSchema({ format, records }: Progress, items: readonly Item[]): void {
  const [first] = items;
  if (records > 0 || (format !== "avro" && format !== "parquet")) return;
  if (first !== undefined && "error" in first && items.every((item) => "error" in item))
    throw new Unreadable(first.place, `${first.error} None of the first records fits the outlet's schema.`);
}
