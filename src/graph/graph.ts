import { statePlans } from "../blueprint/binding/state-plan.ts";
import type { App, PortRef } from "../blueprint/model/app.ts";
import { runtimeNames } from "../streamlet/runtime-shape.ts";

/** Streamlets and topics, and the ports that join them. A repartition topic stands between a topic and an inlet. */
export interface Graph {
  readonly title: string;
  readonly nodes: readonly GraphNode[];
  readonly edges: readonly GraphEdge[];
}

export interface GraphNode {
  readonly kind: "streamlet" | "topic";
  /** Plain letters and digits, unique in the graph even where a topic and a streamlet share a name. */
  readonly id: string;
  readonly name: string;
  /** The name as it is shown. */
  readonly label: string;
}

export interface GraphEdge {
  readonly from: GraphNode;
  readonly to: GraphNode;
  /** The port's name, where the streamlet has others on that side to tell it from. */
  readonly label: string | undefined;
}

/** What a terminal or an XML parser would act on, hide or refuse. */
const invisible = /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}\p{Noncharacter_Code_Point}]/gu;

/** Characters that match `unfit` are spelled out in labels, as `\u{e9}`. */
export function graphOf(app: App, unfit: RegExp = invisible): Graph {
  const show = (text: string): string =>
    text.replace(unfit, (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`);
  const streamlets = new Map(
    app.streamlets.map(({ name, shape }, index) => {
      const label = show(shape.runtime ? `${name} (${runtimeNames[shape.runtime.kind]})` : name);
      const node: GraphNode = { kind: "streamlet", id: `s${index}`, name, label };
      const [inlets, outlets] = [Object.keys(shape.inlets).length, Object.keys(shape.outlets).length];
      return [name, { node, inlets, outlets }];
    }),
  );
  const endOf = (ref: PortRef, side: "inlets" | "outlets"): [GraphNode, string | undefined] => {
    const streamlet = streamlets.get(ref.streamlet);
    if (!streamlet) throw new Error(`A topic names the unknown streamlet ${ref.streamlet}.`);
    return [streamlet.node, streamlet[side] > 1 ? show(ref.port) : undefined];
  };

  const repartitioned = new Set(
    [...statePlans(app).values()].flatMap(({ inlets }) =>
      inlets.filter(({ repartition }) => repartition).map(({ ref }) => ref),
    ),
  );
  const extra: GraphNode[] = [];
  const nodes = [...streamlets.values()].map(({ node }) => node);
  const edges: GraphEdge[] = [];
  for (const [index, { id, producers, consumers }] of app.topics.entries()) {
    const topic: GraphNode = { kind: "topic", id: `t${index}`, name: id, label: `[${show(id)}]` };
    nodes.push(topic);
    for (const producer of producers) {
      const [from, label] = endOf(producer, "outlets");
      edges.push({ from, to: topic, label });
    }
    for (const consumer of consumers) {
      const [to, label] = endOf(consumer, "inlets");
      if (!repartitioned.has(consumer)) {
        edges.push({ from: topic, to, label });
        continue;
      }
      const name = `${consumer.streamlet}.${consumer.port}.repartition`;
      const between: GraphNode = { kind: "topic", id: `r${extra.length}`, name, label: `[${show(name)}]` };
      extra.push(between);
      edges.push({ from: topic, to: between, label: undefined }, { from: between, to, label });
    }
  }
  return { title: show(app.id), nodes: [...nodes, ...extra], edges };
}
