import { execFile } from "node:child_process";
import { appendFileSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { createProgram } from "../../src/cli/program.ts";
import { problemCodes } from "../../src/problems/codes.ts";
import { bin, streamwright } from "../support/cli.ts";
import { docSamples } from "../support/docs.ts";
import { repository, tempFolder, writeFiles } from "../support/files.ts";
import { eventually, runLocal } from "../support/local-run.ts";
import { runOwnTests, sensorData } from "../support/sensor-data.ts";

const read = (path) => readFileSync(join(repository, path), "utf8");
const pages = [
  "README.md",
  ...readdirSync(join(repository, "docs"), { recursive: true }).map((name) => `docs/${name}`),
].filter((page) => page.endsWith(".md"));
const blueprint = "src/main/blueprint/blueprint.conf";

function filesIn(language, ...names) {
  const samples = names.flatMap(docSamples).filter((sample) => sample.language === language);
  return Object.fromEntries(samples.map(({ title, code }) => [title, code]));
}

function shell(script, cwd) {
  const env = { PATH: process.env.PATH, NO_COLOR: "1", BIN: bin };
  return promisify(execFile)("sh", ["-ec", `streamwright() { node "$BIN" "$@"; }\n${script}`], {
    cwd,
    env,
  }).catch((failure) => {
    throw new Error(`${failure.message}\n${failure.stdout}`);
  });
}

test("the samples on writing streamlets compile, and pass their tests beside the template's own", async () => {
  const folder = sensorData({
    ...filesIn(
      "ts",
      "README.md",
      "docs/streamlets.md",
      "docs/connectors.md",
      "docs/errors.md",
      "docs/state.md",
      "docs/windows.md",
      "docs/event-time.md",
      "docs/revisions.md",
      "docs/testing.md",
    ),
    ...filesIn("proto", "docs/connectors.md"),
    // It needs `pg`, and has a test of its own against PostgreSQL.
    "src/samples/postgres.ts": "",
    "src/connector-types.ts": read("fixtures/types/connectors.ts"),
    "src/inference.ts": read("fixtures/types/inference.ts"),
  });
  expect(await runOwnTests(folder)).toMatch(/Tests\s+13 passed \(13\)/);
}, 180_000);

test.each(["docs/connectors.md", "docs/delivery.md", "docs/errors.md"])(
  "the configuration in %s verifies without a word",
  async (page) => {
    const files = filesIn("hocon", page);
    const conf = Object.keys(files).flatMap((file) => ["--conf", file]);
    expect(conf).not.toEqual([]);
    expect(await streamwright(["verify-blueprint", ...conf], { cwd: sensorData(files) })).toMatchObject({
      code: 0,
      stderr: "",
    });
  },
);

test("the README's graph and problem are what its blueprint gives", async () => {
  const text = filesIn("hocon", "README.md")[blueprint];
  const { graph, problem } = filesIn("text", "README.md");
  const cli = (command, source) => streamwright([command], { cwd: sensorData({ [blueprint]: source }) });
  expect((await cli("print-app-graph", text)).stdout).toBe(graph);
  expect(
    (await cli("verify-blueprint", text.replace("validation.valid]", "validation.vaild]"))).stderr,
  ).toContain(problem);
});

test("getting started works as written", async () => {
  const page = "docs/getting-started.md";
  const [start, whileRunning] = docSamples(page).filter(({ language }) => language === "sh");
  const home = tempFolder();
  const folder = join(home, "wind-farm");
  expect((await shell(start.code, home)).stdout).toContain("Verified wind-farm");
  writeFiles(folder, filesIn("ts", page));
  appendFileSync(join(folder, blueprint), filesIn("hocon", page)[blueprint]);

  const run = await runLocal(folder, ["--kafka", "memory"]);
  expect((await shell(whileRunning.code, folder)).stdout.match(/is below 0/g)).toHaveLength(2);
  await eventually(() => run.logs("storm-logger").map((line) => JSON.parse(line).value)).toEqual([13.2]);
});

test("an application can be written from nothing", async () => {
  const samples = docSamples("docs/from-nothing.md");
  const files = samples.filter(({ title }) => title).map(({ title, code }) => [title, code]);
  const folder = tempFolder(Object.fromEntries(files));
  expect(await runOwnTests(folder)).toMatch(/Tests\s+1 passed \(1\)/);

  const run = await runLocal(folder, ["--kafka", "memory"]);
  await shell(samples.find(({ language }) => language === "sh").code, folder);
  await eventually(() => run.logs("report").map((line) => JSON.parse(line))).toEqual([
    { station: "quay", bikes: 19 },
  ]);
}, 120_000);

test("every command and every problem code is in the manual", () => {
  const commands = read("docs/commands.md");
  expect(
    createProgram()
      .commands.map((command) => command.name())
      .filter((name) => !commands.includes(`\`${name}\``)),
  ).toEqual([]);
  const documented = pages
    .filter((page) => page.includes("problems/"))
    .flatMap((page) => [...read(page).matchAll(/^\| `([a-z\d-]+)`/gm)].map(([, code]) => code));
  expect(documented.sort()).toEqual(Object.values(problemCodes).flat().sort());
});

test("every link leads to a page and a heading", () => {
  const anchors = (file) =>
    [...readFileSync(file, "utf8").matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const prose = (page) => read(page).replace(/^```[\s\S]*?^```$/gm, "");
  const broken = pages.flatMap((page) =>
    [...prose(page).matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)]+))?\)/g)].flatMap(([link, path, anchor]) => {
      const file = join(repository, path === "" ? page : join(dirname(page), path));
      return existsSync(file) && (anchor === undefined || anchors(file).includes(anchor))
        ? []
        : `${page} ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});
