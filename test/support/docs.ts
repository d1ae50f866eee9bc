import { readFileSync } from "node:fs";
import { join } from "node:path";
import { repository } from "./files.ts";

/** The fenced blocks of a page. A block that is a whole file says so: ```ts title="src/demo.ts" */
export function docSamples(page: string) {
  const text = readFileSync(join(repository, page), "utf8");
  return [...text.matchAll(/^```(\w*)(?: title="([^"]+)")?\n([\s\S]*?)^```$/gm)].map(
    ([, language, title, code]) => ({ language: language!, title, code: code! }),
  );
}
