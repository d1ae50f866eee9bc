import { Client, credentials, Metadata, type ServiceError, status } from "@grpc/grpc-js";
import { codecOf, type Schema } from "../../streamlet/index.ts";
import { outage } from "../errors.ts";
import { inputsOf } from "./element-types.ts";
import { notFound, serverFault } from "./errors.ts";
import type { ModelUpdate } from "./model-update.ts";
import { InferRequest, InferResponse, ReadyRequest, ReadyResponse } from "./open-inference-messages.ts";
import { checkRemote, quoted, type Server } from "./remote.ts";
import type { Model, Tensors } from "./scorer.ts";
import { messageOfInput, outputOfMessage } from "./tensor-protobuf.ts";

/** These say that the server is busy, away or wrongly configured here, whatever was asked of it. */
const outageStatuses = new Set([
  status.UNAVAILABLE,
  status.DEADLINE_EXCEEDED,
  status.CANCELLED,
  status.RESOURCE_EXHAUSTED,
  status.UNAUTHENTICATED,
  status.PERMISSION_DENIED,
]);

const channelOptions = {
  "grpc.max_receive_message_length": 64 * 2 ** 20,
  // The default of two minutes would long outlast an outage.
  "grpc.max_reconnect_backoff_ms": 2000,
  // As over REST: straight to the address, whatever proxy the environment names.
  "grpc.enable_http_proxy": 0,
  "grpc.service_config_disable_resolution": 1,
};

export async function loadOverGrpc(update: ModelUpdate, server: Server): Promise<Model<Tensors, Tensors>> {
  checkRemote(update);
  const { protocol, host } = new URL(server.url);
  const security = protocol === "grpcs:" ? credentials.createSsl() : credentials.createInsecure();
  const client = new Client(`dns:${host}`, security, channelOptions);
  const model = { model: update.name, version: update.version ?? "" };
  try {
    const { ready } = await call(client, server, ["ModelReady", ReadyRequest, ReadyResponse], model);
    if (!ready) throw outage(`${server.url} has it, but not ready.`);
  } catch (thrown) {
    client.close();
    throw notFound(thrown);
  }
  return {
    async score(features) {
      const request = { ...model, tensors: inputsOf(features).map(messageOfInput) };
      const { tensors, raw } = await call(
        client,
        server,
        ["ModelInfer", InferRequest, InferResponse],
        request,
      );
      return Object.fromEntries(tensors.map((tensor, at) => [tensor.name, outputOfMessage(tensor, raw[at])]));
    },
    close: () => client.close(),
  };
}

async function call<Request, Response>(
  client: Client,
  server: Server,
  [method, requestSchema, responseSchema]: readonly [string, Schema<Request>, Schema<Response>],
  request: Request,
): Promise<Response> {
  const [requests, responses] = await Promise.all([codecOf(requestSchema), codecOf(responseSchema)]);
  const metadata = new Metadata();
  if (server.token !== "") metadata.set("authorization", `Bearer ${server.token}`);
  const asIs = (bytes: Buffer): Buffer => bytes;
  const answer = await new Promise<Buffer>((resolve, reject) =>
    client.makeUnaryRequest(
      `/inference.GRPCInferenceService/${method}`,
      asIs,
      asIs,
      Buffer.from(requests.encode(request)),
      metadata,
      { deadline: Date.now() + server.timeout },
      (error, bytes) => (error ? reject(errorOf(error, server)) : resolve(bytes as Buffer)),
    ),
  );
  return responses.decode(answer);
}

function errorOf({ code, details }: ServiceError, server: Server): Error {
  const message = `A call to ${server.url} ended with ${status[code]}. ${quoted(details, server)}`.trim();
  // This status is also that of a message over the size limit, which is its record's fault.
  const tooLarge = code === status.RESOURCE_EXHAUSTED && /larger than max/i.test(details);
  return outageStatuses.has(code) && !tooLarge ? outage(message) : serverFault(message);
}
