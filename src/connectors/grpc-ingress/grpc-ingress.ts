import {
  type Outlet,
  outlet,
  type PortOptions,
  type Schema,
  type Service,
  type Streamlet,
  streamlet,
  type Writable,
} from "../../streamlet/index.ts";
import { type GrpcIngressParams, grpcIngressParams } from "../servers/params.ts";
import type { None } from "../types.ts";
import { type AnyRoute, endpointsOf, type GrpcReceipt } from "./endpoints.ts";

type Methods = Service["methods"];
type RecordOf<S> = S extends Schema<infer T> ? T : never;

/** The methods that a route names, or else all that it can serve. */
type Chosen<M extends Methods, Names> = [keyof M] extends [Names]
  ? Extract<M[keyof M], { serverStreaming: false }>
  : M[Names & keyof M];
type RequestOf<M extends Methods, Names> = RecordOf<Chosen<M, Names>["request"]>;

type GrpcRoute<M extends Methods, Names> = PortOptions<RequestOf<M, NoInfer<Names>>> & {
  /** Their requests go to this outlet. @default all methods that have one response */
  readonly methods?: readonly (Names & keyof M)[];
  /** The response's fields. @default an empty response */
  readonly reply?: (
    receipt: GrpcReceipt<RequestOf<M, NoInfer<Names>>>,
  ) => Partial<Writable<RecordOf<Chosen<M, NoInfer<Names>>["response"]>>>;
};

/**
 * A gRPC server for the unary and client-streaming methods of a service. `outlets` says whose requests each
 * outlet gets; by default `out` gets all. A call succeeds only when Kafka has acknowledged all that it brought.
 * @example export const Orders = grpcIngress(OrderService, { out: { reply: ({ accepted }) => ({ count: accepted }) } });
 */
export function grpcIngress<
  M extends Methods,
  const Routes extends Record<string, unknown> = { out: unknown },
>(
  service: Service<M>,
  outlets?: { readonly [Name in keyof Routes]: GrpcRoute<M, Routes[Name]> },
): Streamlet<None, { [Name in keyof Routes]: Outlet<RequestOf<M, Routes[Name]>> }, GrpcIngressParams> {
  const endpoints = endpointsOf(service, (outlets ?? { out: {} }) as Record<string, AnyRoute>);
  return streamlet({
    description: `Serves ${service.name}`,
    outlets: Object.fromEntries(endpoints.map(({ to, method, port }) => [to, outlet(method.request, port)])),
    params: grpcIngressParams(),
    server: { protocol: "grpc", service, method: endpoints[0].name },
    logic: async (context) => (await import("./serve-grpc.ts")).serveGrpc(service, endpoints, context),
  }) as never;
}
