import { createRequire } from "node:module";

const load = createRequire(import.meta.url);

/** Not imported, or it would be bundled into every image, where no .proto file is ever parsed. */
export const protobufjs: typeof import("protobufjs") = load("protobufjs");

/** The path of a file that comes with it. */
export const shippedFile = (path: string): string => load.resolve(`protobufjs/${path}`);
