import { failure } from "../problems/problem.ts";
import { listOf } from "../problems/suggest.ts";
import { type Changes, keyOfReplica, type Report } from "./events.ts";
import type { Host, Replica } from "./hosts/host.ts";
import { type Supervised, supervise } from "./supervisor.ts";

/** A replica to run. It is restarted when `essence` changes. */
export interface Wanted {
  readonly replica: Replica;
  readonly essence: string;
}

type Member = Wanted & Supervised;

/** The replicas that are being kept running. */
export class Fleet {
  readonly #host: Host;
  readonly #report: Report;
  readonly #members = new Map<string, Member>();
  #closed = false;

  constructor(host: Host, report: Report) {
    this.#host = host;
    this.#report = report;
  }

  get members(): readonly Supervised[] {
    return [...this.#members.values()];
  }

  changesFor(wanted: readonly Wanted[]): Changes {
    const [before, after] = [streamletsOf([...this.#members.values()]), streamletsOf(wanted)];
    const leaving = streamletsOf(this.#outdatedBy(wanted));
    return {
      restarted: leaving.filter((name) => after.includes(name)),
      added: after.filter((name) => !before.includes(name)),
      removed: leaving.filter((name) => !after.includes(name)),
    };
  }

  async prepare(wanted: readonly Wanted[]): Promise<void> {
    const isRunning = ({ replica, essence }: Wanted): boolean =>
      this.#members.get(keyOfReplica(replica.id))?.essence === essence;
    await this.#host.prepare?.(wanted.filter((each) => !isRunning(each)).map(({ replica }) => replica));
  }

  /** Stops what is not wanted as it is, and only then starts what is missing: the two may share a port. */
  async become(wanted: readonly Wanted[]): Promise<void> {
    const outdated = this.#outdatedBy(wanted);
    // One that stops uncleanly has said why in its log, and its successor reads what it left.
    if (outdated.length > 0) await this.#stop(outdated);
    if (this.#closed) return;
    for (const { replica } of outdated) this.#members.delete(keyOfReplica(replica.id));
    for (const each of wanted) {
      const key = keyOfReplica(each.replica.id);
      if (this.#members.has(key)) continue;
      this.#members.set(key, { ...each, ...supervise(this.#host, each.replica, this.#report) });
    }
  }

  async close(): Promise<void> {
    this.#closed = true;
    const unclean = streamletsOf(await this.#stop([...this.#members.values()]));
    if (unclean.length === 0) return;
    throw failure("local-run-failed", `${listOf(unclean)} did not stop cleanly.`, {
      hint: "The log above says why. Input that was not committed is read again at the next start.",
    });
  }

  #outdatedBy(wanted: readonly Wanted[]): Member[] {
    const essences = new Map(wanted.map(({ replica, essence }) => [keyOfReplica(replica.id), essence]));
    return [...this.#members]
      .filter(([key, { essence }]) => essences.get(key) !== essence)
      .map(([, member]) => member);
  }

  /** Sources first, so that what they have accepted can still pass through the others. Gives the unclean. */
  async #stop(members: readonly Member[]): Promise<Member[]> {
    const sources = members.filter(({ replica }) => Object.keys(replica.binding.inlets).length === 0);
    await Promise.all(sources.map((source) => source.stop()));
    // Unless the run ends, records can wait in the log for the next replica.
    if (this.#closed) await this.#host.settled();
    const clean = await Promise.all(members.map((member) => member.stop()));
    return members.filter((_, index) => !clean[index]);
  }
}

function streamletsOf(replicas: readonly Wanted[]): string[] {
  return [...new Set(replicas.map(({ replica }) => replica.id.streamlet))];
}
