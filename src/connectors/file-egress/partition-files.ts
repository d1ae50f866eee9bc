import {
  type Logger,
  type Partition,
  type PartitionWriter,
  type RecordPosition,
  withVerdict,
} from "../../streamlet/index.ts";
import type { Disk } from "./disk.ts";
import { FileCommitter } from "./file-committer.ts";
import type { FileEncoder, Format } from "./formats/format.ts";
import { covers, joined, type OffsetRange } from "./offset-ranges.ts";
import type { Settings } from "./params.ts";

/** What the writers of one replica have in common. */
export interface WriterContext {
  readonly disk: Disk;
  readonly format: Format;
  readonly folderOf: (record: unknown) => string;
  readonly settings: Pick<Settings, "format" | "roll-size" | "max-open-files" | "max-buffer">;
  readonly logger: Pick<Logger, "info" | "warn">;
  /** Those that are open. Each has an equal share of `max-buffer`. */
  readonly writers: Set<object>;
}

interface OpenFile {
  readonly path: string;
  readonly encoder: FileEncoder;
  /** The rows that are not on disk yet, and their weight. */
  values: unknown[];
  weight: number;
  records: number;
  bytes: number;
}

/** A compressed file's size is known only as it is written, so one this close to `roll-size` has reached it. */
const nearEnough = 0.95;

/** Bytes. With less, a small `max-buffer` would end each Parquet file after its first row group. */
const leastForFooters = 1024 * 1024;

/** Writes one partition's records to files, passing over those that are in files already. */
export class PartitionFiles implements PartitionWriter<unknown> {
  full = false;
  readonly #partition: Partition;
  readonly #shared: WriterContext;
  readonly #committer: FileCommitter;
  /** What the files had when it opened. */
  readonly #stored: readonly OffsetRange[];
  /** By folder. */
  #files = new Map<string, OpenFile>();
  #buffered = 0;
  #latest: RecordPosition | undefined;
  #failure: Error | undefined;

  private constructor(
    partition: Partition,
    shared: WriterContext,
    committer: FileCommitter,
    stored: readonly OffsetRange[],
  ) {
    this.#partition = partition;
    this.#shared = shared;
    this.#committer = committer;
    this.#stored = stored;
    shared.writers.add(this);
  }

  static async open(partition: Partition, shared: WriterContext): Promise<PartitionFiles> {
    const name = `${shared.settings.format}/${partition.topic}-${partition.partition}`;
    const committer = await FileCommitter.takeOver(shared.disk, name).catch((cause: Error) => {
      throw new Error(`The files of ${describe(partition)} cannot be opened: ${cause.message}`, { cause });
    });
    const stored = await stillTrue(committer.offsets, partition, shared.logger);
    return new PartitionFiles(partition, shared, committer, stored);
  }

  write(record: unknown, position: RecordPosition): Promise<void> | undefined {
    if (covers(this.#stored, position.offset)) return undefined;
    const { format, folderOf, settings } = this.#shared;
    const [folder, row] = [folderOf(record), format.rowOf(record)];
    const file = this.#files.get(folder) ?? this.#begin(folder);
    file.values.push(row.value);
    file.weight += row.weight;
    file.records++;
    this.#buffered += row.weight;
    this.#latest = position;
    const large = file.bytes + file.encoder.estimate(file.values, file.weight) >= settings["roll-size"];
    return large || this.#buffered > this.#budget
      ? this.#explained(this.#spill(large ? file : undefined))
      : undefined;
  }

  async commit(): Promise<void> {
    if (this.#failure !== undefined) throw this.#failure;
    const files = [...this.#files.values()];
    if (files.length === 0) return;
    const { offset: to, id } = this.#latest as RecordPosition;
    const offsets = joined([...this.#stored, { from: this.#partition.start, to, id }]);
    for (const file of files) await this.#explained(this.#flush(file, true));
    // From here on they may be in the log, so `close` must leave them be.
    this.#files = new Map();
    this.full = false;
    const listed = files.map(({ path, records, bytes }) => ({ path, records, bytes }));
    await this.#explained(this.#committer.commit(listed, offsets));
    for (const { path, records } of listed) this.#shared.logger.info({ records }, `Wrote ${path}`);
  }

  close(): Promise<void> {
    this.#shared.writers.delete(this);
    return this.#committer.release([...this.#files.values()].map(({ path }) => path));
  }

  #begin(folder: string): OpenFile {
    const { format, settings } = this.#shared;
    const path = this.#committer.newPath(folder, this.#partition.partition, settings.format);
    const file = { path, encoder: format.newFile(), values: [], weight: 0, records: 0, bytes: 0 };
    this.#files.set(folder, file);
    this.full ||= this.#files.size >= settings["max-open-files"];
    return file;
  }

  get #budget(): number {
    const { settings, writers } = this.#shared;
    return settings["max-buffer"] / writers.size;
  }

  /** The fullest go first, which keeps Parquet's row groups large. */
  async #spill(large: OpenFile | undefined): Promise<void> {
    if (large !== undefined) await this.#flush(large, false);
    while (this.#buffered > this.#budget) {
      const fullest = [...this.#files.values()].reduce((a, b) => (b.weight > a.weight ? b : a));
      await this.#flush(fullest, false);
    }
    const footers = [...this.#files.values()].reduce((total, { encoder }) => total + encoder.footerWeight, 0);
    this.full ||= footers > Math.max(this.#budget, leastForFooters);
  }

  async #flush(file: OpenFile, last: boolean): Promise<void> {
    this.#buffered -= file.weight;
    const bytes = file.encoder.encode(file.values, file.weight, last);
    [file.values, file.weight] = [[], 0];
    await this.#committer.append(file.path, bytes);
    file.bytes += bytes.length;
    this.full ||= file.bytes >= this.#shared.settings["roll-size"] * nearEnough;
  }

  /** After a failure nobody knows what a file holds. Starting again from the log is the one safe way on. */
  async #explained(work: Promise<void>): Promise<void> {
    try {
      await work;
    } catch (cause) {
      const reason = (await this.#committer.isTakenOver().catch(() => false))
        ? "another writer has taken them over. If this replica was not frozen or cut off, two streamlets write this topic to one `directory`"
        : (cause as Error).message;
      const message = `The files of ${describe(this.#partition)} cannot be written: ${reason}. No record is lost.`;
      this.#failure = withVerdict(new Error(message, { cause }), "stop");
      throw this.#failure;
    }
  }
}

/** Offsets alone prove nothing, since a topic that was made anew uses them again. In doubt, records are written. */
async function stillTrue(
  ranges: readonly OffsetRange[],
  partition: Partition,
  logger: WriterContext["logger"],
): Promise<OffsetRange[]> {
  const kept: OffsetRange[] = [];
  for (const range of ranges) {
    const ahead = range.to >= partition.start;
    const offsets = `offsets ${Math.max(range.from, partition.start)} to ${range.to} of ${describe(partition)}`;
    if (ahead && (await partition.idAt(range.to)) !== range.id) {
      logger.warn(
        `The files have ${offsets}, but the topic no longer has the last of those records: it was made anew, cut back or compacted. What it has there now is written too.`,
      );
      continue;
    }
    if (ahead)
      logger.warn(
        `The files have ${offsets} already, so they are passed over. To write them again, use another \`directory\`.`,
      );
    kept.push(range);
  }
  return kept;
}

function describe({ topic, partition }: Partition): string {
  return `topic \`${topic}\`, partition ${partition}`;
}
