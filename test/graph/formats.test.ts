import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { drawApp } from "../../src/graph/draw.ts";
import { available, onPath } from "../support/toolchain.ts";
import { appOf, families, sensorData } from "./apps.ts";

const awkwardNames = [
  "end",
  "graph",
  "a.b",
  'say "hi"',
  "back\\N\\",
  "<b>&amp;</b>",
  "`a` _b_",
  "a|b]-->c",
  "é",
];
const awkward = appOf(Object.fromEntries(awkwardNames.map((name) => [name, [[], []]])), ["end", "graph"]);
const awkwardLabels = [...awkwardNames.map((name) => `[${name}]`), "end", "graph"].sort();

const entities: Record<string, string> = { lt: "<", gt: ">", amp: "&", quot: '"', "#45": "-" };
const textsOf = (svg: string) =>
  [...svg.matchAll(/<text [^>]*>([^<]*)<\/text>/g)]
    .map(([, text]) => text!.replace(/&([#\w]+);/g, (_, name) => entities[name]!))
    .sort();

describe("Mermaid", () => {
  test("declares every node and joins them by identifiers", () => {
    expect(drawApp(appOf({ a: [["a.x"], ["b"]], b: [["a.y"], []] }), "mermaid")).toBe(`flowchart TD
  s0["a"]
  s1["b"]
  t0(["[a]"])
  t1(["[b]"])
  s0 -->|"x"| t0
  t0 --> s1
  s0 -->|"y"| t1
`);
  });

  test("keeps names as text, with every character of its syntax as an entity", () => {
    const rows = drawApp(awkward, "mermaid").trimEnd().split("\n").slice(1);
    const labels = rows.map((row) => /^ {2}[st]\d+\(?\["([^"<>&`|\\]*)"\]\)?$/.exec(row)![1]!);
    const decoded = labels.map((label) => label.replace(/#(\d+);/g, (_, code) => String.fromCodePoint(code)));
    expect(decoded.sort()).toEqual(awkwardLabels);
  });
});

describe.skipIf(!available("Graphviz", onPath("dot")))("Graphviz", () => {
  const dot = (format: string, input: string) =>
    execFileSync("dot", [`-T${format}`], { input, encoding: "utf8" });

  test("reads the application's edges from the DOT", () => {
    const { objects, edges } = JSON.parse(dot("json0", drawApp(sensorData, "dot")));
    const read = edges.map(({ tail, head, label }: any) =>
      [objects[tail].label, label, objects[head].label].filter(Boolean).join(" "),
    );
    expect(read.sort()).toEqual([
      "[invalid-metrics] invalid-logger",
      "[metrics] validation",
      "[sensor-data] metrics",
      "[valid-metrics] valid-logger",
      "http-ingress [sensor-data]",
      "metrics [metrics]",
      "validation invalid [invalid-metrics]",
      "validation valid [valid-metrics]",
    ]);
  });

  test("shows awkward names as they are", () => {
    expect(textsOf(dot("svg", drawApp({ ...awkward, id: 'x"\\' }, "dot")))).toEqual(awkwardLabels);
  });
});

describe("SVG", () => {
  test("keeps names as text", () => {
    expect(textsOf(drawApp(awkward, "svg"))).toEqual(awkwardLabels);
  });

  test("has a title, and says in words what it shows", () => {
    const svg = drawApp(appOf({ a: [["p.x"], ["q"]], b: [["p.y"], []] }, ["idle"]), "svg");
    expect(svg).toContain("<title>Streamlets and topics of demo</title>");
    expect(/<desc>([^<]*)</.exec(svg)![1]!.split("\n")).toEqual([
      "p writes to [a] through x.",
      "q reads from [a].",
      "p writes to [b] through y.",
      "idle is not connected.",
    ]);
  });

  test("refers to nothing outside itself", () => {
    expect(drawApp(sensorData, "svg")).not.toMatch(/href|url\(|@import|<script/);
  });

  test("has an arrowhead for each arrow of the text drawing, and a dot for each join", () => {
    const app = families["chain with one topic for errors"]!(5);
    const [svg, text] = [drawApp(app, "svg"), drawApp(app, "unicode")];
    expect(svg.match(/h9z/g)).toHaveLength(text.match(/▼/g)!.length);
    expect(svg.match(/a3 3 0 1 0 6 0/g)).toHaveLength(text.match(/[├┤┴┼]/g)!.length);
  });
});
