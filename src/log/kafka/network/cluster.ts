import type { ApiCall } from "kafkajs/src/network/connection.js";
import { getOrCreate } from "../../../common/collections.ts";
import { failure, isProblemError, messageOf } from "../../../problems/problem.ts";
import type { TopicPartition } from "../../log.ts";
import type { ConnectionSettings } from "../properties/connection-settings.ts";
import { CODE, RetriableError, requireSuccess } from "../protocol/errors.ts";
import { type Metadata, metadataRequest, type TopicMetadata } from "../protocol/metadata.ts";
import { NetworkClient } from "./network-client.ts";

const WARN_EVERY_MS = 30_000;

/** What is known of a cluster's brokers and leaders, and the network clients that lead to them. */
export class Cluster {
  readonly settings: ConnectionSettings;
  readonly warn: (message: string) => void;
  /** For short requests that anyone may make. */
  readonly shared: NetworkClient;
  readonly #networkClients = new Set<NetworkClient>();
  readonly #leaders = new Map<string, TopicMetadata["leaders"]>();
  readonly #refreshing = new Map<string, Promise<Metadata>>();
  /** Whom to ask, the last that answered first. */
  #contacts: readonly string[];
  #warnedAt = Number.NEGATIVE_INFINITY;

  constructor(settings: ConnectionSettings, warn: (message: string) => void) {
    this.settings = settings;
    this.warn = warn;
    this.#contacts = settings.servers;
    this.shared = this.#newNetworkClient();
  }

  /** One quick try, so that a wrong address is reported in seconds rather than retried. */
  async connect(): Promise<void> {
    const { servers, connectTimeoutMs, tls } = this.settings;
    const firstOf = (addresses: readonly string[], lead: string, hint: string): Promise<[string, Metadata]> =>
      Promise.any(
        addresses.map(async (address): Promise<[string, Metadata]> => {
          return [address, await this.shared.send(address, metadataRequest([]), connectTimeoutMs)];
        }),
      ).catch(({ errors }: AggregateError) => {
        const reasons = errors.map(messageOf).join("; ");
        throw errors.find(isProblemError) ?? failure("kafka-unreachable", `${lead}: ${reasons}.`, { hint });
      });

    const [contact, { brokers }] = await firstOf(
      servers,
      "No Kafka broker answers",
      `Check the address, that Kafka is running there, and that \`security.protocol\` is that of the port.${
        tls ? " If the broker wants a client certificate, set the `ssl.keystore` properties." : ""
      }`,
    );
    if (brokers.length > 0 && !brokers.includes(contact)) {
      await firstOf(
        brokers,
        `Kafka answers at ${contact}, but sends its clients on to where no broker does`,
        "Set the brokers' `advertised.listeners` to addresses that can be reached from here.",
      );
    }
    this.#contacts = [...new Set([contact, ...brokers, ...servers])];
  }

  openNetworkClient(): NetworkClient {
    this.shared.closed.throwIfAborted();
    return this.#newNetworkClient();
  }

  /** Tries one broker after another. */
  async sendToAny<Response>(call: ApiCall<Response>): Promise<Response> {
    let lastError: unknown;
    for (const address of this.#contacts) {
      try {
        return await this.shared.send(address, call);
      } catch (error) {
        if (!(error instanceof RetriableError)) throw error;
        lastError = error;
        this.#contacts = [...this.#contacts.filter((other) => other !== address), address];
      }
    }
    throw lastError;
  }

  /** Learns the partitions and leaders of these topics. Those that do not exist are left out of the answer. */
  refresh(topics: readonly string[]): Promise<Metadata> {
    const key = topics.join();
    return getOrCreate(this.#refreshing, key, () =>
      this.#refresh(topics).finally(() => this.#refreshing.delete(key)),
    );
  }

  /** As last heard. */
  partitionCount(topic: string): number {
    return this.#leaders.get(topic)?.length ?? 0;
  }

  /** As last heard. */
  leader({ topic, partition }: TopicPartition): string | undefined {
    return this.#leaders.get(topic)?.[partition];
  }

  close(): void {
    for (const network of this.#networkClients) network.close();
  }

  async #refresh(names: readonly string[]): Promise<Metadata> {
    const metadata = await this.sendToAny(metadataRequest(names));
    this.#contacts = [
      ...new Set([...this.#contacts.slice(0, 1), ...metadata.brokers, ...this.settings.servers]),
    ];
    const topics = metadata.topics.filter(({ errorCode }) => errorCode !== CODE.unknownTopic);
    for (const { name, errorCode, leaders } of topics) {
      requireSuccess(errorCode, `describe the topic \`${name}\``);
      this.#leaders.set(name, leaders);
    }
    return { ...metadata, topics };
  }

  #newNetworkClient(): NetworkClient {
    const network = new NetworkClient(this.settings, (lastError) => {
      if (performance.now() - this.#warnedAt < WARN_EVERY_MS) return;
      this.#warnedAt = performance.now();
      this.warn(`Still trying: ${lastError.message}.`);
    });
    this.#networkClients.add(network);
    network.closed.addEventListener("abort", () => this.#networkClients.delete(network));
    return network;
  }
}
