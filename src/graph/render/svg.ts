import type { Graph } from "../graph.ts";
import type { Box, Label, Layout } from "../layout/geometry.ts";
import { textWidth } from "../text-width.ts";
import { type Strokes, strokesOf } from "./strokes.ts";

/** In pixels. */
const cell = { width: 8, height: 17 };
const margin = 20;

const light = {
  page: "#ffffff",
  ink: "#1f2328",
  faint: "#57606a",
  line: "#6e7781",
  streamlet: { fill: "#ddeeff", edge: "#0b62c4" },
  topic: { fill: "#fff6dd", edge: "#9a6700" },
};
const dark: typeof light = {
  page: "#0d1117",
  ink: "#e6edf3",
  faint: "#a9b4c0",
  line: "#8b949e",
  streamlet: { fill: "#122a47", edge: "#58a6ff" },
  topic: { fill: "#2e2510", edge: "#d4a72c" },
};

/** One self-contained picture, which follows the reader's light or dark scheme. */
export function renderSvg(graph: Graph, { width, height, boxes, wires }: Layout): string {
  const [w, h] = [px(Math.max(0, width - 1)) + margin, py(Math.max(0, height - 1)) + margin];
  const strokes = wires.map((wire) => strokesOf(wire, { px, py }));
  const layer = (name: keyof Strokes, className: string): string[] =>
    strokes.filter((each) => each[name]).map((each) => `<path class="${className}" d="${each[name]}"/>`);
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" class="sw" role="img" width="${w}" height="${h}" viewBox="0 0 ${w} ${h}">`,
    `<title>${escapeXml(`Streamlets and topics of ${graph.title}`)}</title>`,
    `<desc>${escapeXml(describe(graph))}</desc>`,
    "<style>",
    ".sw text{font:13px ui-monospace,Menlo,Consolas,'DejaVu Sans Mono',monospace;text-anchor:middle;white-space:pre}",
    ".sw .streamlet .name{font-weight:bold}.sw .port{font-size:11px}",
    ".sw .wire,.sw .gap{fill:none}.sw .wire,.sw rect{stroke-width:1.5}.sw .gap{stroke-width:9}",
    colours(light),
    `@media (prefers-color-scheme:dark){${colours(dark)}}`,
    "</style>",
    `<rect class="page" width="${w}" height="${h}"/>`,
    // Each vertical line clears a gap in the horizontal lines that it crosses.
    ...layer("across", "wire"),
    ...layer("gaps", "gap"),
    ...layer("along", "wire"),
    ...layer("tips", "tip"),
    ...boxes.map(drawBox),
    "</svg>\n",
  ].join("\n");
}

function colours({ page, ink, faint, line, streamlet, topic }: typeof light): string {
  return [
    `.sw .page{fill:${page}}.sw .gap{stroke:${page}}`,
    `.sw .name{fill:${ink}}.sw .port{fill:${faint}}.sw .wire{stroke:${line}}.sw .tip{fill:${line}}`,
    `.sw .streamlet rect{fill:${streamlet.fill};stroke:${streamlet.edge}}`,
    `.sw .topic rect{fill:${topic.fill};stroke:${topic.edge}}`,
  ].join("");
}

/** The picture in words, for those who cannot see it. */
function describe({ nodes, edges }: Graph): string {
  const joined = new Set(edges.flatMap(({ from, to }) => [from, to]));
  return [
    ...edges.map(({ from, to, label }) => {
      const port = label === undefined ? "" : ` through ${label}`;
      return to.kind === "topic"
        ? `${from.label} writes to ${to.label}${port}.`
        : `${to.label} reads from ${from.label}${port}.`;
    }),
    ...nodes.filter((node) => !joined.has(node)).map(({ label }) => `${label} is not connected.`),
  ].join("\n");
}

function drawBox({ node, x, y, width, height, name, ports }: Box): string {
  const [w, h] = [(width - 1) * cell.width, (height - 1) * cell.height];
  const text = (className: string, centre: number, label: Label): string =>
    `<text class="${className}" x="${centre}" y="${py(label.y) + 4}">${escapeXml(label.text)}</text>`;
  return [
    `<g class="${node.kind}">`,
    `<rect x="${px(x)}" y="${py(y)}" width="${w}" height="${h}" rx="${node.kind === "topic" ? h / 2 : 4}"/>`,
    text("name", px(x) + w / 2, name),
    ...ports.map((port) => text("port", px(port.x + (textWidth(port.text) >> 1)), port)),
    "</g>",
  ].join("");
}

function px(column: number): number {
  return margin + column * cell.width;
}

function py(row: number): number {
  return margin + row * cell.height;
}

function escapeXml(text: string): string {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}
