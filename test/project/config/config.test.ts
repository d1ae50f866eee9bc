import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { toPlain } from "../../../src/hocon/plain.ts";
import { loadConfigs } from "../../../src/project/config/config.ts";
import { tempFolder } from "../../support/files.ts";

function load(files: string[], args: string[] = []) {
  const folder = tempFolder(Object.fromEntries(files.map((text, index) => [`${index}.conf`, text])));
  const { configs, problems } = loadConfigs(
    files.map((_, index) => join(folder, `${index}.conf`)),
    args,
  );
  return { values: configs.map((config) => toPlain(config)), problems };
}

test("arguments win over files, and later files over earlier ones", () => {
  expect(load(["a = 1, b = 1, c = 1", "b = 2, c = 2"], ["c=3"]).values).toEqual([{ a: 1, b: 2, c: 3 }]);
});

test("substitutions see every layer and the environment", () => {
  vi.stubEnv("TURBINE_SITE", "north");
  onTestFinished(() => void vi.unstubAllEnvs());
  const { values } = load(["a = ${b}, list = [1]", "site = ${TURBINE_SITE}"], ["b=${site}-1", "list+=2"]);
  expect(values).toEqual([{ a: "north-1", b: "north-1", site: "north", list: [1, 2] }]);
});

test("the later setting wins whichever root key each uses", () => {
  const { values } = load(
    ["streamwright { a = 1, b = 1, c = [1] }", "cloudflow { a = 2, b = 2, c += 2, d = ${cloudflow.b} }"],
    ["streamwright.b=3"],
  );
  expect(values).toEqual([{ streamwright: { a: 2, b: 3, c: [1, 2], d: 3 } }]);
});

test.each([
  ["a=1,b.c=true", { a: 1, b: { c: true } }],
  ["a=one:9092,two:9092,b=1", { a: "one:9092,two:9092", b: 1 }],
  ["a=https://x/y?z=1#w", { a: "https://x/y?z=1#w" }],
  ["a=pa$$#word", { a: "pa$$#word" }],
  ["a=1 minute", { a: "1 minute" }],
  ["a = 5, b = x y", { a: 5, b: "x y" }],
  ["a=C:\\new", { a: "C:\\new" }],
  ["a=", { a: "" }],
  ['a="x,b=1"', { a: "x,b=1" }],
  ["a={x=1,y=2},b=[1,2]", { a: { x: 1, y: 2 }, b: [1, 2] }],
  ['"a.b".c=1', { "a.b": { c: 1 } }],
  ['a=Module required user="u";', { a: 'Module required user="u";' }],
])("the argument %s means what it says", (argument, value) => {
  expect(load([], [argument])).toEqual({ values: [value], problems: [] });
});

test("every layer that cannot be read is reported, and no argument is quoted back", () => {
  const folder = tempFolder({ "bad.conf": "a {", "good.conf": "b = ${a}" });
  const files = ["absent.conf", "bad.conf", "good.conf"].map((name) => join(folder, name));
  const { problems } = loadConfigs(files, ["c=1", "hunter2"]);
  expect(problems.map(({ file }) => file)).toEqual([files[0], files[1], "<argument 2>"]);
  expect(JSON.stringify(problems)).not.toContain("hunter2");
});
