import type { Schema, Service } from "../schema/schema.ts";

/**
 * Whether a streamlet is a server. An object also tells tools how to try it. It `accepts` records of a schema: posted
 * as JSON, or over TCP as lines. Or it serves a `method` of a gRPC service.
 * @example const server: ServerOption = { protocol: "tcp", accepts: Order };
 */
export type ServerOption =
  | boolean
  | { readonly protocol?: "http" | "tcp"; readonly accepts: Schema }
  | { readonly protocol: "grpc"; readonly service: Service; readonly method: string };

export function serverUrl(server: ServerOption, host: string, port: number): string {
  return `${(typeof server === "object" && server.protocol) || "http"}://${host}:${port}`;
}
