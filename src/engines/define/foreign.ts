import type { Params, Volumes } from "../../streamlet/context.ts";
import type { Inlets, Outlets } from "../../streamlet/ports.ts";
import { type RuntimeShape, runtimeNames } from "../../streamlet/runtime-shape.ts";
import type { ServerOption } from "../../streamlet/server.ts";
import { type Streamlet, streamlet } from "../../streamlet/streamlet.ts";

export type Declaration<I, O, P, V> = {
  readonly description?: string;
  readonly inlets?: I;
  readonly outlets?: O;
  readonly params?: P;
  readonly volumes?: V;
  /** A server is given a port to listen on, and a Service on Kubernetes. @default false */
  readonly server?: ServerOption;
};

/** A streamlet whose work is done outside Node, so that nothing which only our runtime can do may be asked of it. */
export function foreignStreamlet<I extends Inlets, O extends Outlets, P extends Params, V extends Volumes>(
  { description, inlets, outlets, params, volumes, server }: Declaration<I, O, P, V>,
  runtime: RuntimeShape,
): Streamlet<I, O, P, V> {
  const kind = `${runtimeNames[runtime.kind]} streamlet`;
  const logic = (): never => {
    throw new TypeError(`A ${kind} cannot run inside Node.`);
  };
  const defined = streamlet({ description, inlets, outlets, params, volumes, server, logic });
  for (const [name, port] of Object.entries(defined.inlets)) {
    const option = (["broadcast", "atMostOnce", "key"] as const).find((each) => port[each]);
    if (option)
      throw new TypeError(`\`inlets.${name}\` has \`${option}\`, which a ${kind} cannot honour. Remove it.`);
  }
  for (const [name, { key }] of Object.entries(defined.outlets)) {
    if (typeof key === "function") {
      throw new TypeError(
        `The \`key\` of \`outlets.${name}\` must be a field's name: a ${kind} cannot call a function.`,
      );
    }
  }
  return { ...defined, runtime };
}
