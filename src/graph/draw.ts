import type { App } from "../blueprint/model/app.ts";
import type { GraphFormat } from "./formats.ts";
import { graphOf } from "./graph.ts";
import { layOut } from "./layout/layout.ts";
import { renderDot } from "./render/dot.ts";
import { renderMermaid } from "./render/mermaid.ts";
import { renderSvg } from "./render/svg.ts";
import { asciiPen, renderText, unicodePen } from "./render/text.ts";

/** A picture of the application's streamlets and topics. The same application gives the same text. */
export function drawApp(app: App, format: GraphFormat): string {
  switch (format) {
    case "ascii":
      return renderText(layOut(graphOf(app, /[^ -~]/gu)), asciiPen);
    case "unicode":
      return renderText(layOut(graphOf(app)), unicodePen);
    case "mermaid":
      return renderMermaid(graphOf(app));
    case "dot":
      return renderDot(graphOf(app));
    case "svg": {
      const graph = graphOf(app);
      return renderSvg(graph, layOut(graph));
    }
  }
}
