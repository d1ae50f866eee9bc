import { failure } from "../../problems/problem.ts";
import { listOf } from "../../problems/suggest.ts";
import { type Changes, keyOfReplica, type Report } from "../events/events.ts";
import type { Host, Replica } from "../hosts/host.ts";
import { type Supervised, supervise } from "./supervisor.ts";

/** A replica to run. It is restarted when `fingerprint` changes. */
export interface DesiredReplica {
  readonly replica: Replica;
  readonly fingerprint: string;
}

type Member = DesiredReplica & Supervised;

/** The replicas that are being kept running. */
export class ReplicaSet {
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

  changesFor(desired: readonly DesiredReplica[]): Changes {
    const [before, after] = [streamletsOf([...this.#members.values()]), streamletsOf(desired)];
    const leaving = streamletsOf(this.#outdatedBy(desired));
    return {
      restarted: leaving.filter((name) => after.includes(name)),
      added: after.filter((name) => !before.includes(name)),
      removed: leaving.filter((name) => !after.includes(name)),
    };
  }

  async prepare(desired: readonly DesiredReplica[]): Promise<void> {
    const isRunning = ({ replica, fingerprint }: DesiredReplica): boolean =>
      this.#members.get(keyOfReplica(replica.id))?.fingerprint === fingerprint;
    await this.#host.prepare?.(desired.filter((each) => !isRunning(each)).map(({ replica }) => replica));
  }

  /** Stops what is not desired as it is, and only then starts what is missing: the two may share a port. */
  async reconcile(desired: readonly DesiredReplica[]): Promise<void> {
    const outdated = this.#outdatedBy(desired);
    // One that stops uncleanly has said why in its log, and its successor reads what it left.
    if (outdated.length > 0) await this.#stop(outdated);
    if (this.#closed) return;
    for (const { replica } of outdated) this.#members.delete(keyOfReplica(replica.id));
    for (const each of desired) {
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

  #outdatedBy(desired: readonly DesiredReplica[]): Member[] {
    const fingerprints = new Map(
      desired.map(({ replica, fingerprint }) => [keyOfReplica(replica.id), fingerprint]),
    );
    return [...this.#members]
      .filter(([key, { fingerprint }]) => fingerprints.get(key) !== fingerprint)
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

function streamletsOf(replicas: readonly DesiredReplica[]): string[] {
  return [...new Set(replicas.map(({ replica }) => replica.id.streamlet))];
}
