import fc from "fast-check";
import { describe, expect, test } from "vitest";
import type { App } from "../../src/blueprint/model/app.ts";
import { drawApp } from "../../src/graph/draw.ts";
import { graphFormats } from "../../src/graph/formats.ts";
import { appOf, families, randomApps, sensorData } from "./apps.ts";
import { edgesOf, namesOf, trace } from "./trace.ts";

const rowsOf = (drawing: string) => drawing.trimEnd().split("\n");
const widthOf = (drawing: string) => Math.max(...rowsOf(drawing).map((row) => row.length));

describe.each(["ascii", "unicode"] as const)("a drawing in %s", (format) => {
  const expectFaithful = (app: App) => {
    const { names, edges, crossings } = trace(drawApp(app, format));
    expect({ names, edges }).toEqual({ names: namesOf(app), edges: edgesOf(app) });
    return crossings;
  };

  test("has lines that trace back to exactly the application's edges", () => {
    const property = (size: number) => fc.property(randomApps(size), (app) => void expectFaithful(app));
    fc.assert(property(6), { seed: 1, numRuns: 200 });
    fc.assert(property(30), { seed: 2, numRuns: 15 });
  });

  test.each(Object.entries(families))("shows a %s of 30 streamlets with no crossing", (_, family) => {
    expect(expectFaithful(family(30))).toBe(0);
  });

  test("keeps a topic apart from a streamlet of the same name", () => {
    expectFaithful(sensorData);
  });

  test("shows topics with no producer or consumer, and streamlets with no topic", () => {
    expectFaithful(
      appOf({ outside: [[], ["reader"]], unread: [["writer"], []], unused: [[], []] }, ["idle"]),
    );
  });

  test("shows two ports of one streamlet on the same topic as two edges", () => {
    expectFaithful(
      appOf({
        t: [
          ["a.o1", "a.o2"],
          ["b.i1", "b.i2"],
        ],
      }),
    );
  });
});

test("the tracer notices a crossing that is drawn as a join", () => {
  const app = appOf({ a: [["p.o1", "q.o1"], []], b: [["p.o2", "q.o2"], []] });
  const drawing = drawApp(app, "ascii");
  expect(trace(drawing).edges).toEqual(edgesOf(app));
  expect(trace(drawing.replace("-|-", "-+-")).edges).not.toEqual(edgesOf(app));
});

test("a chain is one straight line, whatever the lengths of its names", () => {
  const app = appOf({ t: [["a"], ["a-much-longer-name"]], "also-long": [["a-much-longer-name"], ["bb"]] });
  const lines = rowsOf(drawApp(app, "unicode")).filter((row) => /^ *[│▼]$/.test(row));
  expect(lines.map((row) => row.length)).toEqual(Array(8).fill(lines[0]!.length));
});

test("a fan of three is centred on its middle line", () => {
  const app = appOf({ t: [["generator-1", "generator-2", "x"], ["split"]], u: [["split"], []] });
  expect(drawApp(app, "unicode")).toMatch(/└─+┼─+┘/);
});

test("a pipeline with side branches does not drift across the page", () => {
  for (const name of ["chain with side branches", "chain with one topic for errors"]) {
    expect(widthOf(drawApp(families[name]!(200), "ascii"))).toBeLessThan(50);
  }
});

test("a streamlet that reads its own output has a loop that points back up", () => {
  expect(`\n${drawApp(appOf({ again: [["retry"], ["retry"]] }), "ascii")}`).toMatchInlineSnapshot(`
    "
         +-------+
         v       |
     +-------+   |
     | retry |   |
     +---+---+   |
         |       |
         v       |
    .---------.  |
    ( [again] )  ^
    '----+----'  |
         |       |
         +-------+
    "
  `);
});

test("separate parts stand side by side, and wrap before 80 columns", () => {
  const drawing = drawApp(families["separate pairs"]!(40), "ascii");
  expect(widthOf(drawing)).toBeGreaterThan(60);
  expect(widthOf(drawing)).toBeLessThan(80);
});

test("a wide fan is no taller than a narrow one", () => {
  for (const [name, family] of Object.entries(families).filter(([name]) => name.startsWith("fan"))) {
    const [narrow, wide] = [5, 300].map((n) => rowsOf(drawApp(family(n), "ascii")).length);
    expect(wide, name).toBeLessThanOrEqual(narrow! + 1);
  }
});

test("a ring of 5,000 streamlets does not overflow the stack", () => {
  expect(drawApp(families.ring!(5_000), "ascii").match(/v/g)).toHaveLength(10_000);
});

test.each(graphFormats)("%s is the same every time", (format) => {
  for (const app of fc.sample(randomApps(12), { seed: 3, numRuns: 5 })) {
    expect(drawApp(structuredClone(app), format)).toBe(drawApp(app, format));
  }
});

test("an application with nothing in it is an empty drawing", () => {
  expect(drawApp(appOf({}), "ascii")).toBe("");
});

test("ascii spells out other characters, and unicode only the invisible ones", () => {
  const app = appOf({ "é日本\u001b\n": [[], []] });
  expect(drawApp(app, "ascii")).toContain("[\\u{e9}\\u{65e5}\\u{672c}\\u{1b}\\u{a}]");
  expect(rowsOf(drawApp(app, "unicode"))).toEqual([
    `╭${"─".repeat(20)}╮`,
    "│ [é日本\\u{1b}\\u{a}] │",
    `╰${"─".repeat(20)}╯`,
  ]);
});
