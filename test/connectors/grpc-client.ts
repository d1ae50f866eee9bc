import grpc from "@grpc/grpc-js";
import protobuf from "protobufjs";
import { onTestFinished } from "vitest";

export const meterProto = `syntax = "proto3";
package meter;
import "google/protobuf/empty.proto";
import "google/protobuf/wrappers.proto";
message Sample { string id = 1; int64 count = 2; }
message Reply { uint32 accepted = 1; int64 last_count = 2; }
service Meter {
  rpc Put (Sample) returns (Reply);
  rpc PutAll (stream Sample) returns (Reply);
  rpc Note (google.protobuf.StringValue) returns (google.protobuf.Empty);
  rpc Watch (Sample) returns (stream Sample);
}`;

/** A client of that service with protobufjs for its codec. A Buffer is sent as it is. */
export function meterClient(url: string, headers: Record<string, string> = {}) {
  const { root } = protobuf.parse(meterProto);
  const [Sample, Reply] = [root.lookupType("Sample"), root.lookupType("Reply")];
  const encode = (value) =>
    Buffer.isBuffer(value) ? value : Buffer.from(Sample.encode(Sample.fromObject(value)).finish());
  const decode = (bytes) => Reply.toObject(Reply.decode(bytes), { longs: String });
  const client = new grpc.Client(new URL(url).host, grpc.credentials.createInsecure(), {
    "grpc.enable_http_proxy": 0,
    "grpc.max_reconnect_backoff_ms": 500,
  });
  onTestFinished(() => client.close());

  function open(method: string) {
    let reply: object | undefined;
    const metadata = grpc.Metadata.fromHttp2Headers(headers);
    const call = client.makeClientStreamRequest(
      `/meter.Meter/${method}`,
      encode,
      decode,
      metadata,
      (_, value) => {
        reply = value;
      },
    );
    const outcome = new Promise<any>((resolve) =>
      call.on("status", ({ code, details, metadata: trailers }) =>
        resolve({ status: grpc.status[code], details, reply, accepted: Number(trailers.get("accepted")[0]) }),
      ),
    );
    return { call, outcome };
  }

  function send(method: string, ...messages: unknown[]) {
    const { call, outcome } = open(method);
    for (const message of messages) call.write(message);
    call.end();
    return outcome;
  }

  return { open, send };
}
