// Counts the HOCON cases that Streamwright and hocon-parser each get right.
//   npm run build && npm ci --prefix bench && node bench/conformance/hocon.js
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { isDeepStrictEqual } from "node:util";
import { loadHocon } from "../../dist/hocon.js";

const repository = fileURLToPath(new URL("../..", import.meta.url));
const caseFiles = ["fixtures/hocon-cases.jsonl", "../shared/data/hocon-public.jsonl"];
const specified = JSON.parse(readFileSync(join(repository, "fixtures/hocon-quirks.json"), "utf8"));

/** Each reads `main.conf` in the working directory, and gives `{ value }`, `{ refused }` or `{ hung }`. */
const parsers = {
  streamwright(env) {
    try {
      return { value: loadHocon("main.conf", { env }) };
    } catch {
      return { refused: true };
    }
  },
  // It passes substitutions to `eval`, so it gets these cases only, a process of its own and a time limit.
  "hocon-parser"(env) {
    const script = `const text = require("node:fs").readFileSync("main.conf", "utf8");
      console.log(JSON.stringify({ value: require(process.argv[1])(text) }));`;
    const peer = createRequire(import.meta.url).resolve("hocon-parser");
    const { status, stdout } = spawnSync(process.execPath, ["-e", script, peer], { env, timeout: 5000 });
    if (status === null) return { hung: true };
    return status === 0 ? JSON.parse(stdout) : { refused: true };
  },
};

function verdict({ name, note, expect }, { value, refused, hung }) {
  const expected = note === undefined ? expect : specified[name];
  if (hung) return "hung";
  if (refused) return expected === undefined ? "passed" : "refused wrongly";
  return expected !== undefined && isDeepStrictEqual(value, expected) ? "passed" : "misread silently";
}

function inFolderWith(files, action) {
  const folder = mkdtempSync(join(tmpdir(), "streamwright-bench-"));
  try {
    for (const [name, text] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), text);
    }
    process.chdir(folder);
    return action();
  } finally {
    process.chdir(repository);
    rmSync(folder, { recursive: true });
  }
}

const rows = [];
for (const file of caseFiles) {
  if (!existsSync(join(repository, file))) {
    console.error(`Skipping ${file}: it is missing.`);
    continue;
  }
  const cases = readFileSync(join(repository, file), "utf8").trim().split("\n").map(JSON.parse);
  for (const [parser, parse] of Object.entries(parsers)) {
    const counts = { passed: 0, "misread silently": 0, "refused wrongly": 0, hung: 0 };
    for (const example of cases) {
      const outcome = inFolderWith(example.files, () => parse(example.env ?? {}));
      counts[verdict(example, outcome)]++;
    }
    rows.push({ set: basename(file), parser, cases: cases.length, ...counts });
  }
}
console.table(rows);
