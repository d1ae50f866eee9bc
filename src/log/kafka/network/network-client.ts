import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { ApiCall } from "kafkajs/src/network/connection.js";
import { backOff } from "../../../common/back-off.ts";
import { failure } from "../../../problems/problem.ts";
import { logClosed } from "../../failures.ts";
import type { ConnectionSettings } from "../properties/connection-settings.ts";
import { RetriableError } from "../protocol/errors.ts";
import { Connection } from "./connection.ts";

/** A run of failed attempts at one thing. */
export interface RetryState {
  readonly since: number;
  attempts: number;
}

const WARN_AFTER_MS = 3000;

export function newRetryState(): RetryState {
  return { since: performance.now(), attempts: 0 };
}

/**
 * A connection to each broker, made on demand. A broker answers a connection's requests one after another, so
 * whoever waits there (a fetch, a write, a join) has a client of its own. Closing it ends all its work.
 */
export class NetworkClient {
  readonly #settings: ConnectionSettings;
  readonly #warn: (error: RetriableError) => void;
  readonly #connections = new Map<string, Connection>();
  readonly #closing = new AbortController();

  constructor(settings: ConnectionSettings, warn: (error: RetriableError) => void) {
    this.#settings = settings;
    this.#warn = warn;
    setMaxListeners(0, this.#closing.signal);
  }

  get closed(): AbortSignal {
    return this.#closing.signal;
  }

  async send<Response>(
    address: string,
    call: ApiCall<Response>,
    timeoutMs = this.#settings.requestTimeoutMs,
  ): Promise<Response> {
    this.closed.throwIfAborted();
    let connection = this.#connections.get(address);
    if (connection === undefined || connection.ended) {
      connection = new Connection(address, this.#settings);
      this.#connections.set(address, connection);
    }
    return connection.send(call, timeoutMs);
  }

  /** Repeats `attempt` while it throws retriable errors, for at most `timeoutMs`. */
  async retry<T>(attempt: () => Promise<T>, timeoutMs = this.#settings.apiTimeoutMs): Promise<T> {
    for (let retry: RetryState | undefined; ; ) {
      try {
        return await attempt();
      } catch (error) {
        if (!(error instanceof RetriableError)) throw error;
        retry ??= newRetryState();
        if (performance.now() - retry.since >= timeoutMs) {
          throw failure(
            "kafka-unreachable",
            `Gave up on Kafka after ${timeoutMs / 1000} s: ${error.message}.`,
            {
              hint: "Check the brokers and the network. `default.api.timeout.ms` sets how long to try.",
            },
          );
        }
        await this.backOff(retry, error);
      }
    }
  }

  /** Waits before the next attempt, longer each time, and warns if the errors go on. */
  async backOff(retry: RetryState, error: RetriableError): Promise<void> {
    const { backoffMs, maxBackoffMs } = this.#settings;
    if (performance.now() - retry.since > WARN_AFTER_MS) this.#warn(error);
    const first = Math.min(Math.max(backoffMs, 1), maxBackoffMs);
    await this.pause(backOff(++retry.attempts, first, maxBackoffMs, [0.8, 1.2]));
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
