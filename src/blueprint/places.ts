import type { Place } from "../problems/problem.ts";
import type { PortRef } from "./app.ts";
import type { Port } from "./ports.ts";

/** An `App` is plain data that leaves this machine, so the places in its files are kept beside it. */
const places = new WeakMap<PortRef, Place>();

export function portRefOf({ streamlet, port, place }: Port): PortRef {
  const ref = { streamlet, port };
  places.set(ref, place);
  return ref;
}

/** Where a port was connected, if this process verified its application. */
export function placeOf(port: PortRef): Place | undefined {
  return places.get(port);
}
