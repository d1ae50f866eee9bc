import type { Place } from "../../problems/problem.ts";
import type { StreamletShape } from "../../streamlet/shape.ts";

/** A streamlet of the blueprint. One whose class is unknown has no shape, and nothing more is said of it. */
export interface Streamlet {
  readonly name: string;
  readonly place: Place;
  readonly className?: string;
  readonly shape?: StreamletShape;
  readonly codeDigest?: string;
}

export type Streamlets = ReadonlyMap<string, Streamlet>;
