import { formatAddress, parseAddress } from "../address.ts";
import { invalid, type PropertyReader } from "./property-reader.ts";
import { saslSettings } from "./sasl.ts";
import { tlsSettings } from "./tls.ts";

export type ConnectionSettings = Readonly<Awaited<ReturnType<typeof connectionSettings>>>;

export async function connectionSettings(properties: PropertyReader, clientId: string) {
  const protocol = properties.choice("security.protocol", ["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"]);
  const backoffMs = properties.integer("retry.backoff.ms", 0) ?? 25;
  return {
    servers: servers(properties),
    clientId: properties.text("client.id") || clientId,
    tls: protocol?.endsWith("SSL") ? await tlsSettings(properties) : undefined,
    sasl: protocol?.startsWith("SASL") ? saslSettings(properties) : undefined,
    connectTimeoutMs: properties.integer("socket.connection.setup.timeout.ms", 1) ?? 5000,
    requestTimeoutMs: properties.integer("request.timeout.ms", 1) ?? 30_000,
    apiTimeoutMs: properties.integer("default.api.timeout.ms", 0) ?? 60_000,
    backoffMs,
    maxBackoffMs: properties.integer("retry.backoff.max.ms", 0) ?? Math.max(backoffMs, 1000),
    metadataMaxAgeMs: Math.max(properties.integer("metadata.max.age.ms", 0) ?? 300_000, 100),
  };
}

function servers(properties: PropertyReader): string[] {
  const addresses = (properties.list("bootstrap.servers") ?? []).map(parseAddress);
  if (addresses.length > 0 && addresses.every((address) => address !== undefined))
    return addresses.map(formatAddress);
  throw invalid(
    "bootstrap.servers",
    addresses.length === 0 ? "is not set" : "holds something other than a host and a port",
    "Write `host:port`, or several with commas between them.",
  );
}
