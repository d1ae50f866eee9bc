import type { Point, Wire } from "../layout/geometry.ts";

export const [up, down, left, right] = [1, 2, 4, 8];

/** A cell in which lines end. `arms` is the sum of the directions in which they leave it. */
interface Joint extends Point {
  arms: number;
}

/** A wire's joints, by `keyOf` their points. */
export function jointsOf({ lines }: Wire): Map<number, Joint> {
  const joints = new Map<number, Joint>();
  const add = (point: Point, arm: number): void => {
    const joint = joints.get(keyOf(point));
    if (joint) joint.arms |= arm;
    else joints.set(keyOf(point), { x: point.x, y: point.y, arms: arm });
  };
  for (const { from, to } of lines) {
    add(from, from.x === to.x ? down : right);
    add(to, from.x === to.x ? up : left);
  }
  return joints;
}

export function keyOf({ x, y }: Point): number {
  return x * 2 ** 26 + y;
}
