import type { Schema, Service } from "../schema/schema.ts";

/**
 * An object tells tools how to try the server. It `accepts` records of a schema: posted as JSON, or over
 * TCP as lines. Or it serves a `method` of a gRPC service.
 */
export type ServerOption =
  | boolean
  | { readonly protocol?: "http" | "tcp"; readonly accepts: Schema }
  | { readonly protocol: "grpc"; readonly service: Service; readonly method: string };

export function serverUrl(server: ServerOption, host: string, port: number): string {
  return `${(typeof server === "object" && server.protocol) || "http"}://${host}:${port}`;
}
