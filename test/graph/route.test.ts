import fc from "fast-check";
import { expect, test } from "vitest";
import { graphOf } from "../../src/graph/graph.ts";
import { buildLayers } from "../../src/graph/layout/layers.ts";
import { measureBox } from "../../src/graph/layout/measure.ts";
import { route } from "../../src/graph/layout/route.ts";
import { asciiPen, renderText, unicodePen } from "../../src/graph/render/text.ts";
import { appOf } from "./apps.ts";
import { edgesOf, trace } from "./trace.ts";

// A good order seldom leaves this case, so the boxes are put in their columns here.
test("lines that trade columns within one channel stay apart", () => {
  const columns = [0, 1, 2, 3, 4, 5];
  const property = fc.property(fc.shuffledSubarray(columns, { minLength: columns.length }), (writers) => {
    const app = appOf(
      Object.fromEntries(writers.map((writer, index) => [`t${index}`, [[`s${writer}`], []]])),
    );
    const { nodes, edges } = graphOf(app);
    const layered = buildLayers(new Map(nodes.map((node) => [node, node.kind === "topic" ? 1 : 0])), edges);
    for (const layer of layered.layers) {
      for (const [index, item] of layer.entries()) {
        measureBox(item);
        item.x = 10 * index;
      }
    }
    const layout = route(layered);
    for (const pen of [asciiPen, unicodePen])
      expect(trace(renderText(layout, pen)).edges).toEqual(edgesOf(app));
  });
  fc.assert(property, { seed: 1, numRuns: 150 });
});
