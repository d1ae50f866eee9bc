import { codecOf, type Logger, type Schema, type Turn, typeOf } from "../../streamlet/index.ts";
import { plainKindOf } from "../plain-records.ts";
import { checkSettings } from "./check-settings.ts";
import { formatOf } from "./formats/choose.ts";
import { type Due, Ledger, type Outlets } from "./ledger.ts";
import { isMissing, type Listed, listFiles, sameStamp } from "./listing.ts";
import { Changed, OpenFile } from "./open-file.ts";
import type { Settings } from "./params.ts";
import { beginsAsRead, mayBeComingBack, noProgress } from "./progress.ts";
import { CommitFailed, readFile } from "./read-file.ts";
import { type Reading, Stuck, sentence, Unfinished } from "./reader.ts";

export interface Watched {
  readonly turn: Turn<Outlets>;
  readonly schema: Schema;
  readonly settings: Settings;
  readonly folder: string;
  readonly now: () => number;
  readonly log: Logger;
}

/** A file that is not done, since it last changed. */
interface Sighting {
  readonly file: Listed;
  readonly since: number;
  /** Why there is no use in reading it again as it is. */
  waitsFor?: "settling" | "change";
}

/** Reads what is new in the folder, again and again, until the turn ends. */
export async function watch(watched: Watched): Promise<void> {
  const { turn, schema, settings, folder, log } = watched;
  checkSettings(settings);
  const records = { codec: await codecOf(schema), type: await typeOf(schema) };
  const watcher = new Watcher(watched, records, (await plainKindOf(schema)) === "text");
  log.info(`Watching ${[folder, settings.path].filter(Boolean).join("/")}`);
  while (!turn.signal.aborted) if (await watcher.round()) await turn.sleep(settings["poll-interval"]);
}

class Watcher {
  readonly #watched: Watched;
  readonly #records: Pick<Reading, "codec" | "type">;
  readonly #takesText: boolean;
  readonly #ledger: Ledger;
  /** Both by path. */
  #sightings = new Map<string, Sighting>();
  #complaints = new Map<string, string>();
  #hasLooked = false;

  constructor(watched: Watched, records: Pick<Reading, "codec" | "type">, takesText: boolean) {
    this.#watched = watched;
    this.#records = records;
    this.#takesText = takesText;
    this.#ledger = new Ledger(watched.turn, watched.log);
  }

  /** Says whether it got through all the files. It breaks off to look again, so that new ones take their place in line. */
  async round(): Promise<boolean> {
    const { turn, settings, now } = this.#watched;
    const began = now();
    const line = await this.#look(began);
    const until = now() + Math.max(settings["poll-interval"], 10 * (now() - began));
    const work = async (): Promise<void> => {
      for (let due = line.pop(); due !== undefined; due = line.pop()) {
        await this.#read(due, began);
        if (turn.signal.aborted || now() >= until) return;
      }
    };
    await Promise.all(Array.from({ length: Math.min(settings["max-files"], line.length) }, work));
    await this.#ledger.flush();
    return line.length === 0;
  }

  /** The files that are worth reading, the most urgent last. */
  async #look(time: number): Promise<Due[]> {
    const { turn, folder, settings, now } = this.#watched;
    const { files, faults } = await listFiles(folder, settings.path);
    if (!this.#hasLooked && files.length === 0) this.#watched.log.info("No file is there yet.");
    this.#hasLooked = true;
    const present = new Set([...files.map(({ path }) => path), ...faults.keys()]);
    this.#complaints = new Map([...this.#complaints].filter(([path]) => present.has(path)));
    for (const [path, why] of faults) this.#complain(path, "error", `${path} cannot be read: ${why}.`);

    const earlier = this.#sightings;
    this.#sightings = new Map();
    const sight = (file: Listed): Sighting => {
      const last = this.#sightings.get(file.path) ?? earlier.get(file.path);
      const sighting = last !== undefined && sameStamp(last.file, file) ? last : { file, since: now() };
      this.#sightings.set(file.path, sighting);
      return sighting;
    };

    const due = await this.#ledger.reconcile(files, {
      now: time,
      isHidden: (path) => [...faults.keys()].some((at) => at === "." || `${path}/`.startsWith(`${at}/`)),
      compare: (listed, progress) =>
        OpenFile.using(folder, listed, turn.signal, async (file) =>
          (await mayBeComingBack(file, progress)) && !this.#settled(sight(listed), time)
            ? undefined
            : beginsAsRead(file, listed, progress),
        ).catch((thrown) => this.#unreadable(listed, thrown)),
    });
    await this.#ledger.forgetGoneBy(time - settings["forget-after"]);

    const line = due.filter(({ file }) => {
      const sighting = sight(file);
      return (
        sighting.waitsFor === undefined || (sighting.waitsFor === "settling" && this.#settled(sighting, time))
      );
    });
    line.sort(
      ({ file: a }, { file: b }) =>
        Number(BigInt(a.modified) - BigInt(b.modified)) || (a.path < b.path ? -1 : 1),
    );
    return settings["newest-first"] ? line : line.reverse();
  }

  async #read({ id, file: listed, progress, replaces }: Due, listedAt: number): Promise<void> {
    const { turn, schema, settings, folder, log } = this.#watched;
    const { path } = listed;
    const sighting = this.#sightings.get(path) as Sighting;
    const settled = this.#settled(sighting, listedAt);
    const begun = progress !== undefined && progress.offset > 0;
    const format = begun ? progress.format : formatOf(path, settings.format, this.#takesText);
    if (format === undefined) {
      sighting.waitsFor = "change";
      const cure =
        "Set `format` to read it, or `path` to leave it out. Archives and workbooks cannot be read.";
      return this.#complain(
        path,
        "warn",
        `${path} is passed over: its extension names no known format. ${cure}`,
      );
    }
    if (replaces) log.info(`${path} has been replaced, so it is read from its start.`);
    const job = {
      id,
      listed,
      from: begun ? progress : noProgress(listed, format),
      ledger: this.#ledger,
      signal: turn.signal,
    };
    try {
      await OpenFile.using(folder, listed, turn.signal, (file) =>
        readFile({ ...this.#records, file, settled, schema, settings, log }, job),
      );
      this.#complaints.delete(path);
    } catch (thrown) {
      if (thrown instanceof CommitFailed) throw thrown.cause;
      if (!(thrown instanceof Stuck)) return this.#unreadable(listed, thrown);
      sighting.waitsFor = thrown instanceof Unfinished && !settled ? "settling" : "change";
      if (sighting.waitsFor === "settling") return;
      const place = thrown.place === undefined ? path : `${path}, ${thrown.place}`;
      this.#complain(path, "error", `${place}: ${thrown.message} The file waits here until that is mended.`);
    }
  }

  #settled({ since }: Sighting, time: number): boolean {
    return Math.max(0, time - since) >= this.#watched.settings["settle-time"];
  }

  /** It is tried again in each round. */
  #unreadable({ path }: Listed, thrown: unknown): undefined {
    if (thrown instanceof Changed || isMissing(thrown)) return;
    this.#complain(path, "error", `${path} cannot be read: ${sentence(thrown)}`);
  }

  #complain(path: string, level: "warn" | "error", message: string): void {
    if (this.#complaints.get(path) !== message) this.#watched.log[level](message);
    this.#complaints.set(path, message);
  }
}
