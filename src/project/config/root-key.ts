import type { Entry, HoconDocument, Node, Part, Path } from "../../hocon/syntax.ts";

const [ours, cloudflows] = ["streamwright", "cloudflow"];

/**
 * The two root keys mean the same. Where both are used they are made one before merging, so that the later
 * setting wins whichever way each is spelt.
 */
export function withOneRootKey(documents: readonly HoconDocument[]): readonly HoconDocument[] {
  const keys = new Set(documents.flatMap(({ entries }) => entries.map(({ key }) => key)));
  if (!keys.has(ours) || !keys.has(cloudflows)) return documents;
  return documents.map((document) => ({
    ...document,
    entries: document.entries.map((entry) => ({ ...inEntry(entry), key: respelt(entry.key) })),
  }));
}

function respelt(key: string): string {
  return key === cloudflows ? ours : key;
}

function inPath(path: Path): Path {
  return path.map((key, depth) => (depth === 0 ? respelt(key) : key));
}

function inEntry(entry: Entry): Entry {
  return { ...entry, value: inNode(entry.value) };
}

function inNode(node: Node): Node {
  if (node.kind !== "concatenation") return inPart(node);
  return { ...node, parts: node.parts.map((part) => ("place" in part ? inPart(part) : part)) };
}

function inPart(part: Part): Part {
  if (part.kind === "object") return { ...part, entries: part.entries.map(inEntry) };
  if (part.kind === "list") return { ...part, items: part.items.map(inNode) };
  if (part.kind !== "substitution") return part;
  const { path, includedAt, field } = part;
  return { ...part, path: inPath(path), includedAt: inPath(includedAt), field: field && inPath(field) };
}
