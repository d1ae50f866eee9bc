import type { Point, Wire } from "../layout/geometry.ts";
import { down, jointsOf, keyOf, left, right, up } from "./joints.ts";

/** In pixels. */
const cornerRadius = 7;
const arrowLength = 9;

/** Path data. `tips` are arrowheads, and the dots that mark joins. */
export type Strokes = Record<"across" | "along" | "gaps" | "tips", string>;

/** From cells to pixels. */
export interface Grid {
  readonly px: (column: number) => number;
  readonly py: (row: number) => number;
}

export function strokesOf(wire: Wire, { px, py }: Grid): Strokes {
  const strokes: Strokes = { across: "", along: "", gaps: "", tips: "" };
  const joints = jointsOf(wire);
  const armsAt = (point: Point): number => joints.get(keyOf(point))?.arms ?? 0;
  const isCorner = (arms: number): boolean =>
    [up | left, up | right, down | left, down | right].includes(arms);
  const trim = (point: Point): number =>
    isCorner(armsAt(point)) ? cornerRadius : armsAt(point) === up ? arrowLength : 0;

  for (const { from, to } of wire.lines) {
    if (from.y === to.y) {
      strokes.across += `M${px(from.x) + trim(from)} ${py(from.y)}H${px(to.x) - trim(to)}`;
    } else {
      strokes.along += `M${px(from.x)} ${py(from.y) + trim(from)}V${py(to.y) - trim(to)}`;
      strokes.gaps += `M${px(from.x)} ${py(from.y) + cornerRadius}V${py(to.y) - cornerRadius}`;
    }
  }
  for (const joint of joints.values()) {
    const [x, y, { arms }] = [px(joint.x), py(joint.y), joint];
    if (isCorner(arms)) {
      const [dx, dy] = [arms & left ? -cornerRadius : cornerRadius, arms & up ? -cornerRadius : cornerRadius];
      strokes.along += `M${x + dx} ${y}Q${x} ${y} ${x} ${y + dy}`;
    } else if (arms & (left | right)) {
      strokes.tips += `M${x - 3} ${y}a3 3 0 1 0 6 0a3 3 0 1 0-6 0`;
    }
  }
  for (const { x, y } of wire.arrows) strokes.tips += `M${px(x)} ${py(y) - 1}l-4.5-${arrowLength}h9z`;
  for (const { x, y } of wire.rises) strokes.tips += `M${px(x)} ${py(y) - 5}l-4.5 ${arrowLength}h9z`;
  return strokes;
}
