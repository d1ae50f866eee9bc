import { randomUUID } from "node:crypto";
import type { Logger, Outlet, Transaction, Turn } from "../../streamlet/index.ts";
import { type Listed, sameStamp } from "./listing.ts";
import { type Progress, parseProgress } from "./progress.ts";

export type Outlets = { out: Outlet };

/** A file that has more to be read, and how far it has been. */
export interface Due {
  readonly id: string;
  readonly file: Listed;
  readonly progress: Progress | undefined;
  /** Whether its name was that of other content before. */
  readonly replaces: boolean;
}

/** Whether a file begins with what was read; undefined if that cannot be told just now. */
export type Compare = (file: Listed, progress: Progress) => Promise<boolean | undefined>;

/** Bytes of input that may be waiting for Kafka. */
const mostInFlight = 2 * 1024 * 1024;

/** The progress of all files: which listed file is which, and the commits that move them on. */
export class Ledger {
  readonly #turn: Turn<Outlets>;
  readonly #log: Logger;
  readonly #entries: Map<string, Progress>;
  #inFlight = 0;
  #last = Promise.resolve();

  constructor(turn: Turn<Outlets>, log: Logger) {
    this.#log = log;
    this.#turn = turn;
    this.#entries = new Map([...turn.saved].map(([id, text]) => [id, parseProgress(text)]));
  }

  /** Commits a file's progress with what `write` does. It waits only if Kafka is far behind. */
  async commit(
    id: string,
    bytes: number,
    write: (transaction: Transaction<Outlets>) => Progress | undefined,
  ): Promise<void> {
    const committed = this.#turn.commit((transaction) => {
      const progress = write(transaction);
      transaction.save(id, progress && JSON.stringify(progress));
      if (progress === undefined) this.#entries.delete(id);
      else this.#entries.set(id, progress);
    });
    const weight = bytes + 500;
    const landed = (): void => {
      this.#inFlight -= weight;
    };
    this.#last = committed;
    this.#inFlight += weight;
    committed.then(landed, landed);
    if (this.#inFlight > mostInFlight) await committed;
  }

  flush(): Promise<void> {
    return this.#last;
  }

  /** Matches the files with what is known: first by name, then those that may have been renamed. */
  async reconcile(
    files: readonly Listed[],
    { compare, isHidden, now }: { compare: Compare; isHidden: (path: string) => boolean; now: number },
  ): Promise<Due[]> {
    const unclaimed = new Map(this.#entries);
    const idAt = new Map(
      [...unclaimed].flatMap(([id, { path, goneAt }]) => (goneAt === undefined ? [[path, id]] : [])),
    );
    const due: Due[] = [];

    /** Whether the file is accounted for by this entry. */
    const claims = async (file: Listed, id: string | undefined): Promise<boolean> => {
      const known = id === undefined ? undefined : unclaimed.get(id);
      if (id === undefined || known === undefined) return false;
      const unchanged = sameStamp(file, known);
      const same = unchanged || (await compare(file, known));
      if (same === false) return false;
      unclaimed.delete(id);
      if (same === undefined) return true;
      const moved = known.path !== file.path || known.goneAt !== undefined;
      const progress = moved ? { ...known, path: file.path, goneAt: undefined } : known;
      if (moved) await this.commit(id, 0, () => progress);
      if (!unchanged || !known.done) due.push({ id, file, progress, replaces: false });
      return true;
    };

    const strangers: Listed[] = [];
    for (const file of files) if (!(await claims(file, idAt.get(file.path)))) strangers.push(file);

    const traces = new Map<string, string[]>();
    for (const [id, known] of strangers.length === 0 ? [] : unclaimed)
      for (const trace of tracesOf(known))
        if (traces.get(trace)?.push(id) === undefined) traces.set(trace, [id]);
    for (const file of strangers) {
      let found = false;
      for (const id of tracesOf(file).flatMap((trace) => traces.get(trace) ?? []))
        found ||= await claims(file, id);
      if (!found) due.push({ id: randomUUID(), file, progress: undefined, replaces: idAt.has(file.path) });
    }

    for (const [id, known] of unclaimed) {
      if (known.goneAt !== undefined || isHidden(known.path)) continue;
      if (!known.done)
        this.#log.warn(`${known.path} was removed or replaced before it had been read to its end.`);
      await this.commit(id, 0, () => ({ ...known, goneAt: now }));
    }
    return due;
  }

  /** What keeps the ledger no larger than the folder. */
  async forgetGoneBy(time: number): Promise<void> {
    for (const [id, { goneAt }] of this.#entries)
      if (goneAt !== undefined && goneAt <= time) await this.commit(id, 0, () => undefined);
  }
}

/** What a file keeps when it is renamed, or moved to another disk. Equal content alone makes no two files one. */
function tracesOf({ inode, size, modified }: Listed): string[] {
  return [`inode ${inode}`, `${size} bytes at ${modified}`];
}
