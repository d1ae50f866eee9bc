import { failure } from "../../../problems/problem.ts";
import { listOf } from "../../../problems/suggest.ts";
import type { Properties } from "../../log.ts";
import { type ConnectionSettings, connectionSettings } from "./connection-settings.ts";
import { PropertyReader } from "./property-reader.ts";
import {
  type ConsumerSettings,
  consumerSettings,
  type ProducerSettings,
  producerSettings,
} from "./role-settings.ts";

export interface ClientSettings {
  readonly connection: ConnectionSettings;
  readonly producer: ProducerSettings;
  readonly consumer: ConsumerSettings;
  /** One for each property that has no effect. */
  readonly warnings: readonly string[];
}

/** Properties that cannot be changed, with the values that say what is done anyway. */
const FIXED = new Map<string, RegExp>([
  ["acks", /^(all|-1)$/i],
  ["enable.auto.commit", /^false$/i],
  ["allow.auto.create.topics", /^false$/i],
  ["check.crcs", /^true$/i],
  ["linger.ms", /^0$/],
  ["max.in.flight.requests.per.connection", /^1$/],
  ["group.protocol", /^classic$/i],
  ["client.dns.lookup", /^use_all_dns_ips$/i],
  ["config.providers", /^env$/],
  ["config.providers.env.class", /\.EnvVarConfigProvider$/],
  // It matters to Kerberos alone, and is often left in files that use something else.
  ["sasl.kerberos.service.name", /^/],
]);

/** Reads all three kinds at once, since a cluster's own properties may hold some for each. */
export async function clientSettings(properties: Properties, clientId: string): Promise<ClientSettings> {
  const reader = new PropertyReader(properties);
  const connection = await connectionSettings(reader, clientId);
  const producer = producerSettings(reader);
  const consumer = consumerSettings(reader);

  const ignored = reader.unread.filter((name) => !FIXED.get(name)?.test(reader.text(name) ?? ""));
  const dormant = (name: string): boolean =>
    (name.startsWith("ssl.") && !connection.tls) || (name.startsWith("sasl.") && !connection.sasl);
  const unsafe = ignored.filter(
    (name) => /^(ssl|sasl|security|config\.providers)\b/.test(name) && !dormant(name),
  );
  if (unsafe.length > 0) {
    throw failure(
      "kafka-property-unsupported",
      `Streamwright cannot honour ${listOf(unsafe)}, and security may depend on that.`,
      {
        hint: "Check the spelling, or remove what you can do without. docs/kafka.md lists the supported properties.",
      },
    );
  }
  const warnings = ignored.map((name) =>
    dormant(name)
      ? `The Kafka property \`${name}\` has no effect, as \`security.protocol\` does not call for it.`
      : `The Kafka property \`${name}\` has no effect in Streamwright.`,
  );
  return { connection, producer, consumer, warnings };
}
