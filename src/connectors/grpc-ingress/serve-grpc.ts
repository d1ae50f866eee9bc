import { isIPv6 } from "node:net";
import { promisify } from "node:util";
import grpc from "@grpc/grpc-js";
import { type Context, codecOf, type Emitter, type Outlet, type Service } from "../../streamlet/index.ts";
import { checkAtLeast } from "../checks.ts";
import { authenticationOf } from "../servers/authentication.ts";
import { deliver, type IncomingRecord, type Receipt } from "../servers/deliver.ts";
import type { GrpcIngressParams } from "../servers/params.ts";
import { PendingWrites } from "../servers/pending-writes.ts";
import { readStream } from "../servers/read-stream.ts";
import { Refusal, type RefusalKind } from "../servers/refusal.ts";
import { closeOnStop } from "../servers/stopping.ts";
import type { None } from "../types.ts";
import type { Endpoint } from "./endpoints.ts";

/** It stays bytes until our own codec reads it, which can say which field is at fault. */
type Message = Buffer | Refusal;
type Call = grpc.ServerUnaryCall<Message, Buffer> | grpc.ServerReadableStream<Message, Buffer>;

const statuses: Readonly<Record<RefusalKind, grpc.status>> = {
  invalid: grpc.status.INVALID_ARGUMENT,
  gone: grpc.status.CANCELLED,
  unauthenticated: grpc.status.UNAUTHENTICATED,
  idle: grpc.status.DEADLINE_EXCEEDED,
  "too-large": grpc.status.RESOURCE_EXHAUSTED,
  unsupported: grpc.status.UNIMPLEMENTED,
  failed: grpc.status.INTERNAL,
  unavailable: grpc.status.UNAVAILABLE,
};

/** The library ends a call at its own limit without our trailers, so that limit is this far above ours. */
const headroom = 16 * 2 ** 20;

export async function serveGrpc(
  service: Service,
  endpoints: readonly Endpoint[],
  context: Context<None, Record<string, Outlet>, GrpcIngressParams>,
): Promise<void> {
  const { outlets, params, port, host, clock, log, onStop } = context;
  checkAtLeast(params, { "max-message-size": 1 });
  const authentication = authenticationOf(params);
  const pending = new PendingWrites(params["max-pending"], clock.now);
  const limit = params["max-message-size"];
  const server = new grpc.Server({ "grpc.max_receive_message_length": limit + headroom });
  const tooLarge = new Refusal("too-large", `It is over \`max-message-size\`, which is ${limit} bytes.`);

  async function receive(
    call: Call,
    decode: (bytes: Buffer) => unknown,
    out: Emitter<unknown>,
  ): Promise<Receipt<unknown>> {
    const header = (name: string): string | undefined => call.metadata.get(name)[0]?.toString();
    const refusal = authentication.refusalOf(header("authorization"));
    if (refusal !== undefined) return { accepted: 0, last: undefined, refusal };
    async function* records(): AsyncIterable<IncomingRecord<unknown>> {
      const messages =
        "request" in call
          ? [call.request]
          : readStream<Message>(call, { idleMs: params["idle-timeout"], deadline });
      for await (const message of messages) {
        const read = (): unknown => {
          if (message instanceof Refusal) throw message;
          return decode(message);
        };
        yield { read, size: message instanceof Refusal ? 0 : message.length };
      }
    }
    return deliver(records(), { out, logger: log, pending, traceparent: header("traceparent") });
  }

  for (const endpoint of endpoints) {
    const { name, method, to } = endpoint;
    const { decode } = await codecOf(method.request);
    const replyTo = await replier(endpoint);
    const handle = async (call: Call, respond: grpc.sendUnaryData<Buffer>): Promise<void> => {
      const { refusal, ...receipt } = await receive(call, decode, outlets[to] as Emitter<unknown>);
      if (refusal !== undefined) return respond(errorOf(refusal, receipt.accepted));
      try {
        respond(null, replyTo(receipt), trailersOf({ accepted: receipt.accepted }));
      } catch (err) {
        log.error({ err }, `The \`reply\` to \`${name}\` failed.`);
        const message = "The records were written, but the reply failed. The streamlet's log says why.";
        respond(errorOf(new Refusal("failed", message), receipt.accepted));
      }
    };
    server.register(
      `/${service.name}/${name}`,
      handle,
      (reply: Buffer) => reply,
      (bytes): Message => (bytes.length > limit ? tooLarge : bytes),
      method.clientStreaming ? "clientStream" : "unary",
    );
  }

  const deadline = closeOnStop(onStop, {
    close: () => new Promise((resolve) => server.tryShutdown(resolve)),
    cutOff: () => server.forceShutdown(),
  });
  const address = `${isIPv6(host) ? `[${host}]` : host}:${port}`;
  await promisify(server.bindAsync.bind(server))(address, grpc.ServerCredentials.createInsecure());
}

async function replier({
  name,
  method,
  reply,
}: Endpoint): Promise<(receipt: Omit<Receipt<unknown>, "refusal">) => Buffer> {
  const { encode } = await codecOf(method.response);
  if (reply !== undefined) return (receipt) => Buffer.from(encode(reply(receipt)));
  try {
    const empty = Buffer.from(encode({}));
    return () => empty;
  } catch (cause) {
    throw new TypeError(
      `\`${name}\` needs a \`reply\`, since its response cannot be empty: ${(cause as Error).message}.`,
    );
  }
}

function errorOf(
  { kind, message, place: { record } }: Refusal,
  accepted: number,
): Partial<grpc.StatusObject> {
  const details = record === undefined ? message : `Record ${record}: ${message}`;
  // By way of UTF-8, as half a surrogate pair cannot go in a header.
  return {
    code: statuses[kind],
    details: Buffer.from(details).toString(),
    metadata: trailersOf({ accepted, record }),
  };
}

function trailersOf(counts: Readonly<Record<string, number | undefined>>): grpc.Metadata {
  const trailers = new grpc.Metadata();
  for (const [name, count] of Object.entries(counts))
    if (count !== undefined) trailers.set(name, String(count));
  return trailers;
}
