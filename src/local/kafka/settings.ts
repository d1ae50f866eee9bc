import type { Properties } from "../../log/log.ts";

/** Nearly 25 days, the most that Kafka can count. A laptop's Flink job may be down that long with output to commit. */
export const longestTransactionMs = String(2 ** 31 - 1);

/** One node on loopback, which is its own controller, and which waits for no peers since it has none. */
export function singleNodeSettings(port: number, controllerPort: number): Properties {
  return {
    "process.roles": "broker,controller",
    "node.id": "1",
    "controller.quorum.voters": `1@127.0.0.1:${controllerPort}`,
    "controller.listener.names": "CONTROLLER",
    listeners: `PLAINTEXT://127.0.0.1:${port},CONTROLLER://127.0.0.1:${controllerPort}`,
    "advertised.listeners": `PLAINTEXT://127.0.0.1:${port}`,
    "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT",
    // Relative, as Kafka would split a path at its commas. The metadata has a folder of its own because only
    // then is it locked before it is opened, which keeps a second broker from damaging it.
    "log.dirs": "topics",
    "metadata.log.dir": "metadata",
    "auto.create.topics.enable": "false",
    "offsets.topic.replication.factor": "1",
    "offsets.topic.num.partitions": "1",
    "transaction.state.log.replication.factor": "1",
    "transaction.state.log.min.isr": "1",
    "transaction.state.log.num.partitions": "1",
    "transaction.abort.timed.out.transaction.cleanup.interval.ms": "1000",
    "transaction.max.timeout.ms": longestTransactionMs,
    "transactional.id.expiration.ms": longestTransactionMs,
    "share.coordinator.state.topic.replication.factor": "1",
    "share.coordinator.state.topic.min.isr": "1",
    "group.initial.rebalance.delay.ms": "0",
    "group.min.session.timeout.ms": "1000",
    // After a kill, the new broker cannot register until the session of the old one has run out.
    "broker.heartbeat.interval.ms": "500",
    "broker.session.timeout.ms": "4000",
    "log.cleaner.dedupe.buffer.size": "8388608",
    "log.index.size.max.bytes": "1048576",
  };
}
