import type { Place } from "../../problems/problem.ts";
import type { PortRef } from "./app.ts";

/** An `App` is plain data that leaves this machine, so the places in its files are kept beside it. */
const places = new WeakMap<PortRef, Place>();

export function portRefOf({ streamlet, port, place }: PortRef & { readonly place: Place }): PortRef {
  const ref = { streamlet, port };
  places.set(ref, place);
  return ref;
}

/** Where a port was connected, if this process verified its application. */
export function placeOf(port: PortRef): Place | undefined {
  return places.get(port);
}

/** By file, line and column; what has no place comes last. */
export function byPlace(a: Partial<Place>, b: Partial<Place>): number {
  if (a.file === b.file) return (a.line ?? 0) - (b.line ?? 0) || (a.column ?? 0) - (b.column ?? 0);
  return b.file === undefined || (a.file !== undefined && a.file < b.file) ? -1 : 1;
}

/** Which `key=value` argument this is in, counting from 1; 0 for a file. */
export function argumentNumber({ file }: Place): number {
  return Number(/^<argument (\d+)>$/.exec(file)?.[1] ?? 0);
}
