import { randomUUID } from "node:crypto";
import { groupBy } from "../../common/collections.ts";
import type { Logger, Outlet, Transaction, Turn } from "../../streamlet/index.ts";
import { type Listed, sameStamp } from "./listing.ts";
import { type Progress, parseProgress } from "./progress.ts";

export type Outlets = { out: Outlet };

/** A file that has more to be read, and how far it has been. */
export interface DueFile {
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

/** What may tell that an entry is a file's, the surest first. Equal content alone makes no two files one. */
const identities: readonly ((each: Listed & Partial<Progress>) => string | false)[] = [
  ({ inode, path, goneAt }) => goneAt === undefined && `${inode} ${path}`,
  // Before the name, which rotation hands from one file to the next. An entry with nothing read fits any file.
  ({ inode, offset }) => offset !== 0 && inode,
  ({ path, goneAt }) => goneAt === undefined && path,
  // What is left after a move to another disk.
  ({ size, modified, offset }) => offset !== 0 && `${size} ${modified}`,
];

/** The progress of all files: which listed file is which, and the commits that move them on. */
export class ProgressTracker {
  readonly #turn: Turn<Outlets>;
  readonly #logger: Logger;
  readonly #entries: Map<string, Progress>;
  #inFlight = 0;
  #last = Promise.resolve();

  constructor(turn: Turn<Outlets>, logger: Logger) {
    this.#logger = logger;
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

  /** Matches the files with what is known. */
  async reconcile(
    files: readonly Listed[],
    { compare, isHidden, now }: { compare: Compare; isHidden: (path: string) => boolean; now: number },
  ): Promise<DueFile[]> {
    const unclaimed = new Map(this.#entries);
    const refuted = new Set<string>();
    const due: DueFile[] = [];

    /** Whether the file is accounted for by this entry. */
    const claims = async (file: Listed, id: string): Promise<boolean> => {
      const known = unclaimed.get(id);
      if (known === undefined || refuted.has(`${id} ${file.path}`)) return false;
      const unchanged = sameStamp(file, known);
      const same = unchanged || (await compare(file, known));
      if (same === false) {
        refuted.add(`${id} ${file.path}`);
        return false;
      }
      unclaimed.delete(id);
      if (same === undefined) return true;
      const moved = known.path !== file.path || known.goneAt !== undefined;
      const progress = moved ? { ...known, path: file.path, goneAt: undefined } : known;
      if (moved) await this.commit(id, 0, () => progress);
      if (!unchanged || !known.done) due.push({ id, file, progress, replaces: false });
      return true;
    };

    let unmatched = files;
    for (const identityOf of identities) {
      const candidates = groupBy(unclaimed, ([, known]) => identityOf(known));
      candidates.delete(false);
      const left: Listed[] = [];
      for (const file of unmatched) {
        let found = false;
        for (const [id] of candidates.get(identityOf(file)) ?? []) found ||= await claims(file, id);
        if (!found) left.push(file);
      }
      unmatched = left;
    }

    const inodeAt = new Map(unmatched.map(({ path, inode }) => [path, inode]));
    const vacated = new Set<string>();
    for (const [id, known] of unclaimed) {
      if (known.goneAt !== undefined || isHidden(known.path)) continue;
      if (!known.done)
        this.#logger.warn(`${known.path} was removed or replaced before it had been read to its end.`);
      vacated.add(known.path);
      // What was overwritten cannot turn up elsewhere, and its entry would swallow the same content if that came again.
      const overwritten = inodeAt.get(known.path) === known.inode;
      await this.commit(id, 0, () => (overwritten ? undefined : { ...known, goneAt: now }));
    }
    for (const file of unmatched)
      due.push({ id: randomUUID(), file, progress: undefined, replaces: vacated.has(file.path) });
    return due;
  }

  /** What keeps the saved progress no larger than the folder. */
  async forgetGoneBy(time: number): Promise<void> {
    for (const [id, { goneAt }] of this.#entries)
      if (goneAt !== undefined && goneAt <= time) await this.commit(id, 0, () => undefined);
  }
}
