import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { Exchange } from "kafkajs/src/network/connection.js";
import { backOff } from "../../../common/back-off.ts";
import { failure } from "../../../problems/problem.ts";
import { logClosed } from "../../failures.ts";
import type { ConnectionSettings } from "../properties/connection.ts";
import { PassingFault } from "../protocol/faults.ts";
import { Connection } from "./connection.ts";

/** A run of failed attempts at one thing. */
export interface Trouble {
  readonly since: number;
  attempts: number;
}

const WARN_AFTER_MS = 3000;

export function newTrouble(): Trouble {
  return { since: performance.now(), attempts: 0 };
}

/**
 * A connection to each broker, made on demand. A broker answers a connection's requests one after another, so
 * whoever waits there (a fetch, a write, a join) has a lane of its own. Closing it ends all its work.
 */
export class Lane {
  readonly #settings: ConnectionSettings;
  readonly #warn: (fault: PassingFault) => void;
  readonly #connections = new Map<string, Connection>();
  readonly #closing = new AbortController();

  constructor(settings: ConnectionSettings, warn: (fault: PassingFault) => void) {
    this.#settings = settings;
    this.#warn = warn;
    setMaxListeners(0, this.#closing.signal);
  }

  get closed(): AbortSignal {
    return this.#closing.signal;
  }

  async send<Answer>(
    address: string,
    exchange: Exchange<Answer>,
    timeoutMs = this.#settings.requestTimeoutMs,
  ): Promise<Answer> {
    this.closed.throwIfAborted();
    let connection = this.#connections.get(address);
    if (connection === undefined || connection.ended) {
      connection = new Connection(address, this.#settings);
      this.#connections.set(address, connection);
    }
    return connection.send(exchange, timeoutMs);
  }

  /** Repeats `attempt` while it throws passing faults, for at most `patienceMs`. */
  async retry<T>(attempt: () => Promise<T>, patienceMs = this.#settings.apiTimeoutMs): Promise<T> {
    for (let trouble: Trouble | undefined; ; ) {
      try {
        return await attempt();
      } catch (error) {
        if (!(error instanceof PassingFault)) throw error;
        trouble ??= newTrouble();
        if (performance.now() - trouble.since >= patienceMs) {
          throw failure(
            "kafka-unreachable",
            `Gave up on Kafka after ${patienceMs / 1000} s: ${error.message}.`,
            {
              hint: "Check the brokers and the network. `default.api.timeout.ms` sets how long to try.",
            },
          );
        }
        await this.backOff(trouble, error);
      }
    }
  }

  /** Waits before the next attempt, longer each time, and warns of trouble that lasts. */
  async backOff(trouble: Trouble, fault: PassingFault): Promise<void> {
    const { backoffMs, maxBackoffMs } = this.#settings;
    if (performance.now() - trouble.since > WARN_AFTER_MS) this.#warn(fault);
    const first = Math.min(Math.max(backoffMs, 1), maxBackoffMs);
    await this.pause(backOff(++trouble.attempts, first, maxBackoffMs, [0.8, 1.2]));
  }

  async pause(ms: number): Promise<void> {
    await sleep(ms, undefined, { signal: this.closed }).catch(() => this.closed.throwIfAborted());
  }

  close(): void {
    if (this.closed.aborted) return;
    this.#closing.abort(logClosed());
    for (const connection of this.#connections.values()) connection.end(this.closed.reason);
  }
}
