import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { repository } from "../support/files.ts";

/** The first cell of each row in the tables under "Stored formats". */
function documentedFormats() {
  const page = readFileSync(join(repository, "docs/architecture.md"), "utf8");
  const section = page.split(/^## /m).find((text) => text.startsWith("Stored formats\n"))!;
  const tables = section.match(/(?:^\|.*\n)+/gm)!;
  return tables.flatMap((table) =>
    table
      .trimEnd()
      .split("\n")
      .slice(2)
      .map((row) => row.split("|")[1]!.trim()),
  );
}

function coveredFormats() {
  return readdirSync(import.meta.dirname)
    .filter((name) => name.endsWith(".test.ts"))
    .map((name) => readFileSync(join(import.meta.dirname, name), "utf8"))
    .flatMap((source) => [...source.matchAll(/\bcovers\(((?:\s*"[^"]+",?)+)\s*\)/g)])
    .flatMap(([, list]) => JSON.parse(`[${list!.replace(/,$/, "")}]`));
}

test("every stored format in docs/architecture.md has a test that covers it, and no other is claimed", () => {
  expect([...new Set(coveredFormats())].sort()).toEqual(documentedFormats().sort());
});
