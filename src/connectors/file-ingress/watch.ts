import { codecOf, type Turn, typeOf } from "../../streamlet/index.ts";
import { plainKindOf } from "../data-types.ts";
import { formatOf } from "./formats/choose.ts";
import { isMissing, type Listed, listFiles, sameStamp } from "./listing.ts";
import { Changed, OpenFile } from "./open-file.ts";
import { checkSettings } from "./params.ts";
import { beginsAsRead, mayBeComingBack, noProgress } from "./progress.ts";
import { type DueFile, type Outlets, ProgressTracker } from "./progress-tracker.ts";
import { CommitFailed, readFile } from "./read-file.ts";
import { Incomplete, type ReadContext, sentence, Unreadable } from "./reader.ts";

interface WatchOptions extends Pick<ReadContext, "schema" | "settings" | "logger"> {
  readonly turn: Turn<Outlets>;
  readonly folder: string;
  readonly now: () => number;
}

type WatchContext = WatchOptions & Pick<ReadContext, "codec" | "type"> & { readonly takesText: boolean };

/** A file that is not done, since it last changed. */
interface PendingFile {
  readonly file: Listed;
  readonly since: number;
  /** Why there is no use in reading it again as it is. */
  waitsFor?: "settling" | "change";
}

/** Reads what is new in the folder, again and again, until the turn ends. */
export async function watch(options: WatchOptions): Promise<void> {
  const { turn, schema, settings, folder, logger } = options;
  checkSettings(settings);
  const records = { codec: await codecOf(schema), type: await typeOf(schema) };
  const watcher = new Watcher({ ...options, ...records, takesText: (await plainKindOf(schema)) === "text" });
  logger.info(`Watching ${[folder, settings.path].filter(Boolean).join("/")}`);
  while (!turn.signal.aborted) if (await watcher.round()) await turn.sleep(settings["poll-interval"]);
}

class Watcher {
  readonly #context: WatchContext;
  readonly #tracker: ProgressTracker;
  /** Both by path. */
  #pending = new Map<string, PendingFile>();
  #reported = new Map<string, string>();
  #hasLooked = false;

  constructor(context: WatchContext) {
    this.#context = context;
    this.#tracker = new ProgressTracker(context.turn, context.logger);
  }

  /** Says whether it got through all the files. It breaks off to look again, so that new ones take their place in line. */
  async round(): Promise<boolean> {
    const { turn, settings, now } = this.#context;
    const began = now();
    const queue = await this.#look(began);
    const until = now() + Math.max(settings["poll-interval"], 10 * (now() - began));
    const work = async (): Promise<void> => {
      for (let due = queue.pop(); due !== undefined; due = queue.pop()) {
        await this.#read(due, began);
        if (turn.signal.aborted || now() >= until) return;
      }
    };
    await Promise.all(Array.from({ length: Math.min(settings["max-files"], queue.length) }, work));
    await this.#tracker.flush();
    return queue.length === 0;
  }

  /** The files that are worth reading, the most urgent last. */
  async #look(time: number): Promise<DueFile[]> {
    const { turn, folder, settings, now } = this.#context;
    const { files, faults } = await listFiles(folder, settings.path);
    if (!this.#hasLooked && files.length === 0) this.#context.logger.info("No file is there yet.");
    this.#hasLooked = true;
    const present = new Set([...files.map(({ path }) => path), ...faults.keys()]);
    this.#reported = new Map([...this.#reported].filter(([path]) => present.has(path)));
    for (const [path, why] of faults) this.#report(path, "error", `${path} cannot be read: ${why}.`);

    const earlier = this.#pending;
    this.#pending = new Map();
    const observe = (file: Listed): PendingFile => {
      const last = this.#pending.get(file.path) ?? earlier.get(file.path);
      const pending = last !== undefined && sameStamp(last.file, file) ? last : { file, since: now() };
      this.#pending.set(file.path, pending);
      return pending;
    };

    const due = await this.#tracker.reconcile(files, {
      now: time,
      isHidden: (path) => [...faults.keys()].some((at) => at === "." || `${path}/`.startsWith(`${at}/`)),
      compare: (listed, progress) =>
        OpenFile.using(folder, listed, turn.signal, async (file) =>
          (await mayBeComingBack(file, progress)) && !this.#settled(observe(listed), time)
            ? undefined
            : beginsAsRead(file, listed, progress),
        ).catch((thrown) => this.#unreadable(listed, thrown)),
    });
    await this.#tracker.forgetGoneBy(time - settings["forget-after"]);

    const queue = due.filter(({ file }) => {
      const pending = observe(file);
      return (
        pending.waitsFor === undefined || (pending.waitsFor === "settling" && this.#settled(pending, time))
      );
    });
    queue.sort(
      ({ file: a }, { file: b }) =>
        Number(BigInt(a.modified) - BigInt(b.modified)) || (a.path < b.path ? -1 : 1),
    );
    return settings["newest-first"] ? queue : queue.reverse();
  }

  async #read({ id, file: listed, progress, replaces }: DueFile, listedAt: number): Promise<void> {
    const { turn, settings, folder, logger, takesText } = this.#context;
    const { path } = listed;
    const pending = this.#pending.get(path) as PendingFile;
    const settled = this.#settled(pending, listedAt);
    const begun = progress !== undefined && progress.offset > 0;
    const format = begun ? progress.format : formatOf(path, settings.format, takesText);
    if (format === undefined) {
      pending.waitsFor = "change";
      const cure =
        "Set `format` to read it, or `path` to leave it out. Archives and workbooks cannot be read.";
      return this.#report(
        path,
        "warn",
        `${path} is passed over: its extension names no known format. ${cure}`,
      );
    }
    if (replaces) logger.info(`${path} has been replaced, so it is read from its start.`);
    const job = {
      id,
      listed,
      from: begun ? progress : noProgress(listed, format),
      tracker: this.#tracker,
      signal: turn.signal,
    };
    try {
      await OpenFile.using(folder, listed, turn.signal, (file) =>
        readFile({ ...this.#context, file, settled }, job),
      );
      this.#reported.delete(path);
    } catch (thrown) {
      if (thrown instanceof CommitFailed) throw thrown.cause;
      if (!(thrown instanceof Unreadable)) return this.#unreadable(listed, thrown);
      pending.waitsFor = thrown instanceof Incomplete && !settled ? "settling" : "change";
      if (pending.waitsFor === "settling") return;
      const place = thrown.place === undefined ? path : `${path}, ${thrown.place}`;
      this.#report(path, "error", `${place}: ${thrown.message} The file waits here until that is mended.`);
    }
  }

  #settled({ since }: PendingFile, time: number): boolean {
    return Math.max(0, time - since) >= this.#context.settings["settle-time"];
  }

  /** It is tried again in each round. */
  #unreadable({ path }: Listed, thrown: unknown): undefined {
    if (thrown instanceof Changed || isMissing(thrown)) return;
    this.#report(path, "error", `${path} cannot be read: ${sentence(thrown)}`);
  }

  #report(path: string, level: "warn" | "error", message: string): void {
    if (this.#reported.get(path) !== message) this.#context.logger[level](message);
    this.#reported.set(path, message);
  }
}
