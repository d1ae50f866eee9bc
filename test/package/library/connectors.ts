// This does not import `streamwright`, whose types the compiler must find all the same.
import * as connectors from "streamwright/connectors";
import { params, ports } from "./core.ts";
import { Order, OrderService, order, ScoredOrder } from "./schemas.ts";

export const Batches = connectors.batchEgress(Order, { params, write() {} });
export const batchParams = { ...connectors.batchEgress(Order, { write() {} }).params };
export const Console = connectors.consoleEgress(Order);
export const FilesOut = connectors.fileEgress(Order);
export const FilesIn = connectors.fileIngress(Order);
export const Generated = connectors.generator(Order);
export const Grpc = connectors.grpcIngress(OrderService);
export const GrpcRouted = connectors.grpcIngress(OrderService, { placed: { methods: ["Place"] } });
export const HttpOut = connectors.httpEgress(Order);
export const HttpIn = connectors.httpIngress(Order);
export const Logged = connectors.logger(Order);
export const Merged = connectors.merge(Order, { inlets: ["web", "shop"] });
export const Split = connectors.split(Order, { outlets: { all: ports[1] }, route: (all) => ({ all }) });
export const Tcp = connectors.tcpIngress(Order);
export const TcpClient = connectors.tcpClientIngress(Order);
export const scorers = [
  connectors.onnxScorer(),
  connectors.openInferenceScorer(),
  connectors.tensorFlowServingScorer(),
] as const;
export const Scored = connectors.modelServer({
  input: Order,
  output: ScoredOrder,
  scorer: connectors.tensorFlowServingScorer(),
  sample: order,
  features: () => ({}),
  result: ({ id }) => ({ id, risk: 0 }),
});
export const Updates = connectors.httpIngress(connectors.ModelUpdate);

export const load = scorers[0].load;
export const generic = <T>(...[schema]: Parameters<typeof connectors.logger<T>>) =>
  connectors.httpIngress(schema);
export const renamed = { ...connectors };
