import type { ApiCall } from "kafkajs/src/network/connection.js";
import type { Commit, TopicPartition } from "../../log.ts";
import { formatAddress } from "../address.ts";
import type { Cluster } from "../network/cluster.ts";
import type { NetworkClient } from "../network/network-client.ts";
import { CODE, requireSuccess } from "../protocol/errors.ts";
import { byTopic, flatten, request } from "../protocol/requests.ts";

/** The broker that looks after a group or a transactional id. It is looked up again whenever it fails or has moved. */
export class Coordinator {
  /** The group's id, or the transactional one. */
  readonly key: string;
  readonly cluster: Cluster;
  readonly network: NetworkClient;
  readonly #kind: "group" | "transaction";
  #address: string | undefined;

  constructor(
    cluster: Cluster,
    network: NetworkClient,
    key: string,
    kind: "group" | "transaction" = "group",
  ) {
    this.#kind = kind;
    this.cluster = cluster;
    this.network = network;
    this.key = key;
  }

  async send<Response>(call: ApiCall<Response>, timeoutMs?: number): Promise<Response> {
    try {
      this.#address ??= await this.#find();
      return await this.network.send(this.#address, call, timeoutMs);
    } catch (error) {
      this.#address = undefined;
      throw error;
    }
  }

  /** `action` completes "Kafka refused to … the group". */
  requireSuccess(code: number, action: string): void {
    if (code === CODE.notCoordinator || code === CODE.coordinatorNotAvailable) this.#address = undefined;
    requireSuccess(code, `${action} the ${this.#kind} \`${this.key}\``);
  }

  /** One attempt. Partitions for which nothing is committed are left out. */
  async committed(partitions: readonly TopicPartition[]): Promise<Commit[]> {
    if (partitions.length === 0) return [];
    const response = await this.send(
      request("OffsetFetch", { groupId: this.key, topics: byTopic(partitions) }),
    );
    const found = flatten(response.responses);
    for (const { errorCode } of [response, ...found]) this.requireSuccess(errorCode, "give the offsets of");
    return found
      .map(({ topic, partition, offset, metadata }) => ({
        topic,
        partition,
        offset: Number(offset),
        ...(metadata && { metadata }),
      }))
      .filter(({ offset }) => offset >= 0)
      .sort((a, b) => a.partition - b.partition);
  }

  /** One attempt. */
  async hasMembers(): Promise<boolean> {
    const { groups } = await this.send(request("DescribeGroups", { groupIds: [this.key] }));
    for (const { errorCode } of groups) this.requireSuccess(errorCode, "describe");
    return groups.some(({ members }) => members.length > 0);
  }

  async #find(): Promise<string> {
    const response = await this.cluster.sendToAny(
      request("GroupCoordinator", { groupId: this.key, coordinatorType: this.#kind === "group" ? 0 : 1 }),
    );
    this.requireSuccess(response.errorCode, "find the coordinator of");
    return formatAddress(response.coordinator);
  }
}
