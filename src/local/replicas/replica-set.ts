import { failure } from "../../problems/problem.ts";
import { listOf } from "../../problems/suggest.ts";
import { systemTime } from "../../runtime/clock.ts";
import { type Changes, keyOfReplica, type Report } from "../events/events.ts";
import type { Host, Replica } from "../hosts/host.ts";
import { type Supervised, supervise } from "./supervisor.ts";

const slowStartMs = 10_000;

/** The replicas that are being kept running. */
export class ReplicaSet {
  readonly #host: Host;
  readonly #report: Report;
  readonly #members = new Map<string, Supervised>();
  #closed = false;

  constructor(host: Host, report: Report) {
    this.#host = host;
    this.#report = report;
  }

  changesFor(desired: readonly Replica[]): Changes {
    const [before, after] = [streamletsOf([...this.#members.values()]), streamletsOf(desired)];
    const leaving = streamletsOf(this.#outdatedBy(desired));
    return {
      restarted: leaving.filter((name) => after.includes(name)),
      added: after.filter((name) => !before.includes(name)),
      removed: leaving.filter((name) => !after.includes(name)),
    };
  }

  async prepare(desired: readonly Replica[]): Promise<void> {
    const isRunning = ({ id, fingerprint }: Replica): boolean =>
      this.#members.get(keyOfReplica(id))?.fingerprint === fingerprint;
    await this.#host.prepare?.(desired.filter((replica) => !isRunning(replica)));
  }

  /** Stops what is not desired as it is, and only then starts what is missing: the two may share a port. */
  async reconcile(desired: readonly Replica[]): Promise<void> {
    const outdated = this.#outdatedBy(desired);
    // One that stops uncleanly has said why in its log, and its successor reads what it left.
    if (outdated.length > 0) await this.#stop(outdated);
    if (this.#closed) return;
    for (const { id } of outdated) this.#members.delete(keyOfReplica(id));
    for (const replica of desired) {
      const key = keyOfReplica(replica.id);
      if (!this.#members.has(key)) this.#members.set(key, supervise(this.#host, replica, this.#report));
    }
  }

  /** Resolves once every replica has been ready, and says which it waits for if that takes long. */
  async untilReady(stillWanted: () => boolean): Promise<void> {
    const awaited = new Set(this.#members.values());
    const cancel = systemTime.after(slowStartMs, () => {
      if (!stillWanted()) return;
      for (const message of new Set([...awaited].map(waitingFor)))
        this.#report({ event: "progress", message });
    });
    await Promise.all([...awaited].map((member) => member.ready.then(() => awaited.delete(member))));
    cancel();
  }

  async close(): Promise<void> {
    this.#closed = true;
    const unclean = streamletsOf(await this.#stop([...this.#members.values()]));
    if (unclean.length === 0) return;
    throw failure("local-run-failed", `${listOf(unclean)} did not stop cleanly.`, {
      hint: "The log above says why. Input that was not committed is read again at the next start.",
    });
  }

  #outdatedBy(desired: readonly Replica[]): Supervised[] {
    const fingerprints = new Map(desired.map(({ id, fingerprint }) => [keyOfReplica(id), fingerprint]));
    return [...this.#members.values()].filter(
      ({ id, fingerprint }) => fingerprints.get(keyOfReplica(id)) !== fingerprint,
    );
  }

  /** Sources first, so that what they have accepted can still pass through the others. Gives the unclean. */
  async #stop(members: readonly Supervised[]): Promise<Replica[]> {
    const sources = members.filter(({ binding }) => Object.keys(binding.inlets).length === 0);
    await Promise.all(sources.map((source) => source.stop()));
    // Unless the run ends, records can wait in the log for the next replica.
    if (this.#closed) await this.#host.settled?.();
    const clean = await Promise.all(members.map((member) => member.stop()));
    return members.filter((_, index) => !clean[index]);
  }
}

function streamletsOf(replicas: readonly Replica[]): string[] {
  return [...new Set(replicas.map(({ id }) => id.streamlet))];
}

function waitingFor({ id, port }: Replica): string {
  const goal = port === undefined ? "start" : `listen on its \`port\`, ${port}`;
  return `Still waiting for \`${id.streamlet}\` to ${goal}.`;
}
