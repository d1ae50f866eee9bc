import type { GraphNode } from "../graph.ts";
import type { Box, Layout } from "../layout/geometry.ts";
import { textWidth } from "../text-width.ts";
import { down, jointsOf, keyOf, left, right, up } from "./joints.ts";

interface Pen {
  /** The character for each sum of arms: up 1, down 2, left 4 and right 8. */
  readonly lines: string;
  readonly arrow: string;
  readonly rise: string;
  /** The left, middle and right of a box's top, inside and bottom rows, and where a line leaves it. */
  readonly boxes: Readonly<Record<GraphNode["kind"], Border>>;
}

type Border = Readonly<Record<"top" | "inside" | "bottom" | "exit", string>>;

export const asciiPen: Pen = {
  lines: " |||-+++-+++-+++",
  arrow: "v",
  rise: "^",
  boxes: {
    streamlet: { top: "+-+", inside: "| |", bottom: "+-+", exit: "+" },
    topic: { top: ".-.", inside: "( )", bottom: "'-'", exit: "+" },
  },
};

export const unicodePen: Pen = {
  lines: " │││─┘┐┤─└┌├─┴┬┼",
  arrow: "▼",
  rise: "▲",
  boxes: {
    streamlet: { top: "┏━┓", inside: "┃ ┃", bottom: "┗━┛", exit: "┯" },
    topic: { top: "╭─╮", inside: "│ │", bottom: "╰─╯", exit: "┬" },
  },
};

/** Rows hold only their marks, so the blank parts of a large drawing cost next to nothing. */
interface Mark {
  readonly x: number;
  readonly text: string;
  /** What fills the row up to the next mark. Without one, the filling before this mark goes on. */
  readonly fill?: string;
}

/** Where lines cross, the vertical one is drawn unbroken, which no join looks like. */
export function renderText({ height, boxes, wires }: Layout, pen: Pen): string {
  const rows = Array.from({ length: height }, (): Mark[] => []);
  const mark = (x: number, y: number, text: string, fill?: string): void => {
    rows[y]?.push({ x, text, fill });
  };
  const vertical = pen.lines.charAt(up | down);
  const horizontal = pen.lines.charAt(left | right);

  for (const box of boxes) drawBox(box, pen.boxes[box.node.kind], mark);
  for (const wire of wires) {
    const pointers = new Map([
      ...wire.arrows.map(({ x, y }) => [keyOf({ x, y: y - 1 }), pen.arrow] as const),
      ...wire.rises.map((point) => [keyOf(point), pen.rise] as const),
    ]);
    for (const { from, to } of wire.lines) {
      const { x } = from;
      for (let y = from.y + 1; y < to.y; y++) mark(x, y, pointers.get(keyOf({ x, y })) ?? vertical);
    }
    const writes = wire.edges[0]?.to === wire.topic;
    for (const { x, y, arms } of jointsOf(wire).values()) {
      if (arms === down) mark(x, y, pen.boxes[writes ? "streamlet" : "topic"].exit);
      else if (arms !== up) mark(x, y, pen.lines.charAt(arms), arms & right ? horizontal : " ");
    }
  }
  return rows.map((marks) => `${renderRow(marks)}\n`).join("");
}

function drawBox(
  { x, y, width, height, name, ports }: Box,
  border: Border,
  mark: (x: number, y: number, text: string, fill?: string) => void,
): void {
  for (let row = 0; row < height; row++) {
    const characters = row === 0 ? border.top : row === height - 1 ? border.bottom : border.inside;
    mark(x, y + row, characters.charAt(0), characters.charAt(1));
    mark(x + width - 1, y + row, characters.charAt(2), " ");
  }
  for (const label of [name, ...ports]) mark(label.x, label.y, label.text);
}

function renderRow(marks: Mark[]): string {
  let [row, column, filling] = ["", 0, " "];
  for (const { x, text, fill } of marks.sort((a, b) => a.x - b.x)) {
    row += filling.repeat(x - column) + text;
    column = x + textWidth(text);
    filling = fill ?? filling;
  }
  return row;
}
