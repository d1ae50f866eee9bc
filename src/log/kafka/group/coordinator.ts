import type { Exchange } from "kafkajs/src/network/connection.js";
import type { Position, TopicPartition } from "../../log.ts";
import { formatAddress } from "../network/address.ts";
import type { Cluster } from "../network/cluster.ts";
import type { Lane } from "../network/lane.ts";
import { CODE, requireSuccess } from "../protocol/faults.ts";
import { byTopic, flatten, request } from "../protocol/requests.ts";

/** The broker that looks after a group, or a transactional id. It is looked up again whenever it fails or says that it has moved. */
export class Coordinator {
  readonly groupId: string;
  readonly cluster: Cluster;
  readonly lane: Lane;
  readonly #kind: "group" | "transaction";
  #address: string | undefined;

  constructor(cluster: Cluster, lane: Lane, groupId: string, kind: "group" | "transaction" = "group") {
    this.#kind = kind;
    this.cluster = cluster;
    this.lane = lane;
    this.groupId = groupId;
  }

  async send<Answer>(exchange: Exchange<Answer>, timeoutMs?: number): Promise<Answer> {
    try {
      this.#address ??= await this.#find();
      return await this.lane.send(this.#address, exchange, timeoutMs);
    } catch (error) {
      this.#address = undefined;
      throw error;
    }
  }

  /** `action` completes "Kafka refused to … the group". */
  requireSuccess(code: number, action: string): void {
    if (code === CODE.notCoordinator || code === CODE.coordinatorNotAvailable) this.#address = undefined;
    requireSuccess(code, `${action} the ${this.#kind} \`${this.groupId}\``);
  }

  /** One attempt. Partitions for which nothing is committed are left out. */
  async committed(partitions: readonly TopicPartition[]): Promise<Position[]> {
    if (partitions.length === 0) return [];
    const answer = await this.send(
      request("OffsetFetch", { groupId: this.groupId, topics: byTopic(partitions) }),
    );
    const found = flatten(answer.responses);
    for (const { errorCode } of [answer, ...found]) this.requireSuccess(errorCode, "give the offsets of");
    return found
      .map(({ topic, partition, offset }) => ({ topic, partition, offset: Number(offset) }))
      .filter(({ offset }) => offset >= 0)
      .sort((a, b) => a.partition - b.partition);
  }

  async #find(): Promise<string> {
    const answer = await this.cluster.askAny(
      request("GroupCoordinator", { groupId: this.groupId, coordinatorType: this.#kind === "group" ? 0 : 1 }),
    );
    this.requireSuccess(answer.errorCode, "find the coordinator of");
    return formatAddress(answer.coordinator);
  }
}
