import { resolve } from "node:path";
import type { App } from "../blueprint/model/app.ts";
import { parseApp } from "../blueprint/stored/stored.ts";
import { readSource } from "../problems/source-text.ts";

/** Reads an application that `build` saved. */
export function readApp(file: string): App {
  const path = resolve(file);
  return parseApp(readSource(path), path);
}
