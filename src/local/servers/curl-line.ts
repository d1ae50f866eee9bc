import { posix } from "node:path";
import { exampleOf } from "../../schema/describe/example.ts";
import { formats } from "../../schema/formats/table.ts";
import type { Schema, Service } from "../../schema/schema.ts";
import type { ServerOption } from "../../streamlet/server.ts";

/** A command that tries a server, for a POSIX shell in the application's folder. */
export function curlLine(url: string, server: ServerOption): string {
  if (typeof server === "boolean") return `curl -i ${url}`;
  const { host, hostname, port } = new URL(url);
  if (server.protocol === "grpc") return grpcurlLine(host, server.service, server.method);
  const { accepts, protocol } = server;
  if (protocol !== "tcp")
    return `curl -i ${url} -H 'content-type: application/json' -d ${quoted(jsonOf(accepts))}`;
  const isPlain = formats[accepts.definition.format].language === undefined;
  return `echo ${quoted(isPlain ? "text" : jsonOf(accepts))} | nc -w 1 ${hostname} ${port}`;
}

function grpcurlLine(address: string, { name, file, methods }: Service, method: string): string {
  // Imports are written from the folder that build tools take as their root.
  const root = /^(?:.*\/)?(?:protobuf|protos?)(?=\/)/.exec(file)?.[0] ?? posix.dirname(file);
  const source = `-import-path ${quoted(root)} -proto ${quoted(posix.relative(root, file))}`;
  const request = methods[method]?.request as Schema;
  return `grpcurl -plaintext ${source} -d ${quoted(jsonOf(request))} ${address} ${name}/${method}`;
}

function jsonOf({ definition }: Schema): string {
  return JSON.stringify(exampleOf(definition));
}

function quoted(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}
