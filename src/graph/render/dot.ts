import type { Graph } from "../graph.ts";

const looks = {
  streamlet: "penwidth=2",
  topic: 'style="rounded"',
};

/** The graph in Graphviz's language, for Graphviz to lay out. */
export function renderDot({ title, nodes, edges }: Graph): string {
  const statements = [
    'node [shape=box, fontname="Helvetica"]',
    'edge [fontname="Helvetica", fontsize=11]',
    ...nodes.map(({ id, kind, label }) => `${id} [label=${quote(label)}, ${looks[kind]}]`),
    ...edges.map(
      ({ from, to, label }) =>
        `${from.id} -> ${to.id}${label === undefined ? "" : ` [label=${quote(label)}]`}`,
    ),
  ];
  return `digraph ${quote(title)} {\n${statements.map((statement) => `  ${statement};\n`).join("")}}\n`;
}

/** Graphviz reads backslash sequences and HTML entities even inside quotes. */
function quote(text: string): string {
  return `"${text.replace(/["\\]/g, "\\$&").replaceAll("&", "&amp;")}"`;
}
