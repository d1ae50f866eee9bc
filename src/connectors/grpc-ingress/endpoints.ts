import { repeats } from "../../common/collections.ts";
import type { PortOptions, Service, ServiceMethod } from "../../streamlet/index.ts";

/**
 * What a call has delivered, from which `reply` makes its response.
 * @example const reply = ({ accepted }: GrpcReceipt<Order>) => ({ count: accepted });
 */
export interface GrpcReceipt<Request> {
  /** How many records the call brought. Kafka has acknowledged them all. */
  readonly accepted: number;
  /** The last of them. Only an empty stream has none. */
  readonly last: Request | undefined;
}

export interface AnyRoute extends PortOptions<unknown> {
  readonly methods?: readonly string[];
  readonly reply?: (receipt: GrpcReceipt<unknown>) => unknown;
}

/** A method that is served. */
export interface Endpoint extends Pick<AnyRoute, "reply"> {
  readonly name: string;
  readonly method: ServiceMethod;
  /** The outlet's name, and its options. */
  readonly to: string;
  readonly port: PortOptions<unknown>;
}

/** Applications run without a type check, so what the types forbid is refused here too. */
export function endpointsOf(
  service: Service,
  routes: Readonly<Record<string, AnyRoute>>,
): [Endpoint, ...Endpoint[]] {
  if (typeof service?.methods !== "object")
    throw new TypeError('`grpcIngress()` needs a service of a .proto file, from "#schemas/…".');
  const [first, ...rest] = Object.entries(routes).flatMap(([to, route]) => routed(service, to, route));
  if (first === undefined) throw new TypeError("`grpcIngress()` needs an outlet, such as `{ out: {} }`.");
  const [twice] = repeats([first, ...rest], ({ name }) => name)[0] ?? [];
  if (twice !== undefined)
    throw new TypeError(
      `The method \`${twice.name}\` is served twice. Name it in the \`methods\` of one outlet only.`,
    );
  return [first, ...rest];
}

function routed(service: Service, to: string, route: AnyRoute): Endpoint[] {
  if (typeof route !== "object" || route === null || Array.isArray(route))
    throw new TypeError(`\`grpcIngress()\` takes its options by outlet, as in \`{ out: { ${to}: … } }\`.`);
  const servable = Object.keys(service.methods).filter((name) => !service.methods[name]?.serverStreaming);
  const { methods = servable, reply, ...port } = route;
  if (servable.length === 0)
    throw new TypeError(`\`${service.name}\` has no unary or client-streaming method.`);
  if (!Array.isArray(methods) || methods.length === 0 || (reply !== undefined && typeof reply !== "function"))
    throw new TypeError(
      `For the outlet \`${to}\`, \`methods\` must be a list of names and \`reply\` a function.`,
    );
  const unknown = methods.find((name) => !servable.includes(name));
  if (unknown !== undefined)
    throw new TypeError(
      `\`${unknown}\` is none of the unary or client-streaming methods of \`${service.name}\`: ${servable.join(", ")}.`,
    );
  const endpoints = methods.map((name) => ({
    name,
    method: service.methods[name] as ServiceMethod,
    to,
    port,
    reply,
  }));
  const requests = new Set(endpoints.map(({ method }) => method.request.definition.name));
  if (requests.size === 1) return endpoints;
  throw new TypeError(
    `The outlet \`${to}\` cannot carry ${[...requests].join(" and ")}. Say which methods each outlet is for, as in \`{ ${to}: { methods: ["${methods[0]}"] } }\`.`,
  );
}
