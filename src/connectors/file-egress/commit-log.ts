import { orUndefined } from "../../common/errors.ts";
import { type Disk, syncWhole } from "./disk.ts";
import type { OffsetRange } from "./offset-ranges.ts";

/** A line of an entry, after its first. */
export interface ListedFile {
  readonly path: string;
  readonly records: number;
  readonly bytes: number;
}

/** The first line of an entry. */
interface Header {
  readonly formatVersion: 1;
  /** All that is in files so far, and not only what this entry adds. */
  readonly offsets: readonly OffsetRange[];
}

const compactEvery = 20;
const entryName = /^(\d{12})\.(commit|compact)$/;
const chunkLength = 256 * 1024;

/**
 * The list of one partition's files. An entry is drafted in the writer's lease and renamed into the log, so it
 * is there whole or not at all, and a writer whose lease has been removed can add none.
 */
export class CommitLog {
  offsets: readonly OffsetRange[] = [];
  readonly #disk: Disk;
  readonly #folder: string;
  readonly #draft: string;
  #latest = 0;
  #compacted = 0;

  constructor(disk: Disk, folder: string, lease: string) {
    this.#disk = disk;
    this.#folder = folder;
    this.#draft = `${lease}/entry.tmp`;
  }

  get nextNumber(): number {
    return this.#latest + 1;
  }

  /** Returns the files of the last commit, the only ones that may not be in their places yet. */
  async read(): Promise<ListedFile[]> {
    for (const { number, kind } of await this.#entries()) {
      this.#latest = Math.max(this.#latest, number);
      if (kind === "compact") this.#compacted = Math.max(this.#compacted, number);
    }
    if (this.#latest === 0) return [];
    // Its writer may have died before this. No file may be shown on the word of an entry that could yet vanish.
    await this.#disk.syncFolder(this.#folder);
    const isCompact = this.#latest === this.#compacted;
    const entry = this.#pathOf(this.#latest, isCompact ? "compact" : "commit");
    const files: ListedFile[] = [];
    for await (const file of this.#filesIn(entry, ({ offsets }) => (this.offsets = offsets))) {
      if (isCompact) break;
      files.push(file);
    }
    return files;
  }

  async add(files: readonly ListedFile[], offsets: readonly OffsetRange[]): Promise<void> {
    await this.#write(this.#pathOf(this.nextNumber, "commit"), offsets, files);
    this.#latest++;
    this.offsets = offsets;
  }

  /** Call it only when every listed file is in its place. */
  async compactIfDue(): Promise<void> {
    if (this.#latest - this.#compacted < compactEvery) return;
    await this.#write(this.#pathOf(this.#latest, "compact"), this.offsets, this.#allFiles());
    this.#compacted = this.#latest;
    for (const { number, kind } of await this.#entries()) {
      if (number < this.#compacted || (number === this.#compacted && kind === "commit"))
        await this.#disk.remove(this.#pathOf(number, kind));
    }
  }

  async #write(
    entry: string,
    offsets: readonly OffsetRange[],
    files: Iterable<ListedFile> | AsyncIterable<ListedFile>,
  ): Promise<void> {
    let text = `${JSON.stringify({ formatVersion: 1, offsets } satisfies Header)}\n`;
    let bytes = 0;
    const append = async (): Promise<void> => {
      await this.#disk.append(this.#draft, text);
      bytes += Buffer.byteLength(text);
      text = "";
    };
    for await (const file of files) {
      text += `${JSON.stringify(file)}\n`;
      if (text.length >= chunkLength) await append();
    }
    await append();
    // A lease is emptied before it is removed, so the draft may have lost its beginning to a successor.
    await syncWhole(this.#disk, this.#draft, bytes);
    await this.#disk.rename(this.#draft, entry);
    await this.#disk.syncFolder(this.#folder);
  }

  async *#allFiles(): AsyncGenerator<ListedFile> {
    if (this.#compacted > 0) yield* this.#filesIn(this.#pathOf(this.#compacted, "compact"));
    for (let number = this.#compacted + 1; number <= this.#latest; number++)
      yield* this.#filesIn(this.#pathOf(number, "commit"));
  }

  async *#filesIn(entry: string, onHeader?: (header: Header) => unknown): AsyncGenerator<ListedFile> {
    const place = this.#disk.show(entry);
    const damaged = (line: number): Error =>
      new Error(
        `Line ${line} of the commit log's ${place} is damaged. Restore it, or write to another \`directory\`.`,
      );
    let number = 0;
    let files = 0;
    for await (const line of this.#disk.lines(entry)) {
      const value: Unchecked = orUndefined(() => JSON.parse(line.trim())) ?? {};
      if (++number > 1) {
        if (line.trim() === "") continue;
        if (!isListedFile(value)) throw damaged(number);
        files++;
        yield value;
      } else if (Number(value.formatVersion) > 1) {
        throw new Error(
          `${place} has format ${value.formatVersion}, and this version knows only 1. Upgrade Streamwright, or write to another \`directory\`.`,
        );
      } else if (isHeader(value)) onHeader?.(value);
      else throw damaged(1);
    }
    if (files === 0) throw damaged(number + 1);
  }

  async #entries(): Promise<{ number: number; kind: string }[]> {
    return (await this.#disk.list(this.#folder)).flatMap((name) => {
      const [, number, kind] = entryName.exec(name) ?? [];
      return kind === undefined ? [] : [{ number: Number(number), kind }];
    });
  }

  #pathOf(number: number, kind: string): string {
    return `${this.#folder}/${String(number).padStart(12, "0")}.${kind}`;
  }
}

type Unchecked = Partial<Header & ListedFile>;

function isHeader(value: Unchecked): value is Header {
  const isRange = (each: OffsetRange | null): boolean =>
    Number.isSafeInteger(each?.from) && Number.isSafeInteger(each?.to) && typeof each?.id === "string";
  return value.formatVersion === 1 && Array.isArray(value.offsets) && value.offsets.every(isRange);
}

function isListedFile(value: Unchecked): value is ListedFile {
  return typeof value.path === "string" && /^(?:[^/\\=]+=[^/\\]+\/)*part-[\w.-]+$/.test(value.path);
}
