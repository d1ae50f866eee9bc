import type { Graph } from "../graph.ts";

/** The graph as a Mermaid flowchart. Names appear only in labels, so none can be taken for a keyword. */
export function renderMermaid({ nodes, edges }: Graph): string {
  const statements = [
    ...nodes.map(({ id, kind, label }) =>
      kind === "topic" ? `${id}(["${encode(label)}"])` : `${id}["${encode(label)}"]`,
    ),
    ...edges.map(
      ({ from, to, label }) => `${from.id} -->${label === undefined ? "" : `|"${encode(label)}"|`} ${to.id}`,
    ),
  ];
  return `flowchart TD\n${statements.map((statement) => `  ${statement}\n`).join("")}`;
}

/** Mermaid finds HTML, Markdown, icons and directives in labels, but not among its `#35;` entities. */
function encode(text: string): string {
  return text.replace(
    /[^\p{L}\p{M}\p{N}[\]._-]|(?<![\p{L}\p{N}])[_-]|_(?![\p{L}\p{N}])/gu,
    (character) => `#${character.codePointAt(0)};`,
  );
}
