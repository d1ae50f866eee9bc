export type { Schema, Writable } from "../schema/schema.ts";
export type { Clock, Context, Logger } from "./context.ts";
export { type Param, param } from "./params.ts";
export { type Inlet, inlet, type Outlet, outlet, type PortOptions } from "./ports.ts";
export type { Emitter, Stream } from "./stream.ts";
export { type Streamlet, streamlet } from "./streamlet.ts";
export type { Duration, Size } from "./units.ts";
export { type Volume, volume } from "./volume.ts";
