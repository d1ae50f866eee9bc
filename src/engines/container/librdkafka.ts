import { loginOptions } from "../../log/kafka/properties/sasl.ts";
import type { Properties } from "../../streamlet/binding.ts";

/** Java's properties that librdkafka knows by the same name. It refuses a name that it does not know. */
const shared = new Set(
  `bootstrap.servers client.id client.rack security.protocol socket.connection.setup.timeout.ms
  metadata.max.age.ms retry.backoff.ms retry.backoff.max.ms reconnect.backoff.ms reconnect.backoff.max.ms
  connections.max.idle.ms group.id auto.offset.reset isolation.level enable.auto.commit auto.commit.interval.ms
  session.timeout.ms heartbeat.interval.ms max.poll.interval.ms fetch.min.bytes fetch.max.bytes
  max.partition.fetch.bytes acks enable.idempotence compression.type batch.size linger.ms
  delivery.timeout.ms`.split(/\s+/),
);

const renamed = new Map([
  ["fetch.max.wait.ms", "fetch.wait.max.ms"],
  ["max.request.size", "message.max.bytes"],
  ["ssl.truststore.location", "ssl.ca.location"],
  ["ssl.truststore.certificates", "ssl.ca.pem"],
  ["ssl.keystore.key", "ssl.key.pem"],
  ["ssl.keystore.certificate.chain", "ssl.certificate.pem"],
]);

/** A Java client's properties for librdkafka, on which the clients of Python, Go, .NET and Rust are built. */
export function librdkafkaSettings(java: Properties): Properties {
  return Object.fromEntries(Object.entries(java).flatMap(([name, value]) => translated(name, value, java)));
}

function translated(name: string, value: string, java: Properties): [string, string][] {
  if (name === "sasl.jaas.config") return login(value);
  if (name === "auto.offset.reset" && value === "none") return [[name, "error"]];
  if (name === "ssl.endpoint.identification.algorithm") return [[name, value || "none"]];
  if (name === "ssl.keystore.location" && java["ssl.keystore.type"]?.toUpperCase() === "PEM") {
    return [
      ["ssl.key.location", value],
      ["ssl.certificate.location", value],
    ];
  }
  if (/^ssl\.(key|trust)store\.type$/.test(name)) return [];
  // A setting of security that has no counterpart is kept, so that the client refuses it rather than go without.
  const isKept = shared.has(name) || renamed.has(name) || /^(ssl|sasl)\./.test(name);
  return isKept ? [[renamed.get(name) ?? name, value]] : [];
}

function login(entry: string): [string, string][] {
  try {
    const options = loginOptions(entry.trim());
    return ["username", "password"].map((option) => [`sasl.${option}`, options.get(option) ?? ""]);
  } catch {
    // The whole entry comes from the environment, so it cannot be taken apart here.
    return [["sasl.jaas.config", entry]];
  }
}
