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

export type Direction = "inlet" | "outlet";

export function pathOf({ streamlet, port }: PortRef): string {
  return `${streamlet}.${port}`;
}
