export const graphFormats = ["ascii", "unicode", "mermaid", "dot", "svg"] as const;

export type GraphFormat = (typeof graphFormats)[number];

/** The usual one comes first. */
const extensions: Readonly<Record<GraphFormat, readonly [string, ...string[]]>> = {
  ascii: [".txt"],
  unicode: [".txt"],
  mermaid: [".mmd", ".mermaid"],
  dot: [".dot", ".gv"],
  svg: [".svg"],
};

export function extensionOf(format: GraphFormat): string {
  return extensions[format][0];
}

/** The format that a file's name asks for. */
export function formatOf(file: string): GraphFormat {
  const name = file.toLowerCase();
  return graphFormats.find((format) => extensions[format].some((end) => name.endsWith(end))) ?? "ascii";
}
