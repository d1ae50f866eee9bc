import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { extract } from "tar";
import { expect, test } from "vitest";
import { problemsIn } from "../../support/apps.ts";
import { streamwright } from "../../support/cli.ts";
import { repository, tempFolder } from "../../support/files.ts";

const readJson = (...path: string[]) => JSON.parse(readFileSync(join(...path), "utf8"));

test.each(readdirSync(join(repository, "templates")))(
  "the template %s verifies as soon as it is made",
  async (template) => {
    const cwd = tempFolder();
    const { code, stdout } = await streamwright(["init", "Parc Éolien", "--template", template], { cwd });
    const folder = join(cwd, "Parc Éolien");
    expect(code).toBe(0);
    expect(stdout).toContain("cd 'Parc Éolien'");
    expect(readJson(folder, "package.json").name).toBe("parc-eolien");
    expect(readdirSync(folder).filter((name) => name.endsWith("gitignore"))).toEqual([".gitignore"]);
    expect(readdirSync(join(folder, "src/generated"))).not.toEqual([]);
    expect(await problemsIn(folder)).toEqual([]);
  },
);

test("the application depends on a packed copy of Streamwright that runs nothing when installed", async () => {
  const cwd = tempFolder();
  const { stdout } = await streamwright(["init", "a", "--json"], { cwd });
  await streamwright(["init", "b"], { cwd });
  const tarball = `vendor/streamwright-${readJson(repository, "package.json").version}.tgz`;
  expect(JSON.parse(stdout)).toMatchObject({ ok: true, name: "a", files: expect.arrayContaining([tarball]) });
  expect(readJson(cwd, "a/package.json").dependencies.streamwright).toBe(`file:${tarball}`);
  expect(readFileSync(join(cwd, "a", tarball)).equals(readFileSync(join(cwd, "b", tarball)))).toBe(true);

  await extract({ file: join(cwd, "a", tarball), cwd });
  const packed = readJson(cwd, "package/package.json");
  expect(packed).not.toHaveProperty("scripts");
  expect(packed.dependencies).toEqual(readJson(repository, "package.json").dependencies);
  for (const file of [packed.bin.streamwright, ...Object.values<string>(packed.exports["."])]) {
    expect(existsSync(join(cwd, "package", file)), file).toBe(true);
  }
});

test.each([
  [{ "README.md": "mine" }, ".", "`README.md`"],
  [{ src: "mine" }, ".", "`src`"],
  [{ app: "mine" }, "app", "a file, not a folder"],
])("nothing is written where %j is in the way", async (files, dir, wording) => {
  const cwd = tempFolder(files);
  const { code, stderr } = await streamwright(["init", dir], { cwd });
  expect([code, readdirSync(cwd)]).toEqual([1, Object.keys(files)]);
  expect(stderr).toContain(wording);
});

test("a folder that holds other files will do", async () => {
  const cwd = tempFolder({ ".git/HEAD": "", "notes.md": "mine" });
  expect((await streamwright(["init", "."], { cwd })).code).toBe(0);
  expect(readFileSync(join(cwd, "notes.md"), "utf8")).toBe("mine");
});

test("an unknown template gets a suggestion", async () => {
  const cwd = tempFolder();
  const { code, stderr } = await streamwright(["init", "a", "--template", "sensordata"], { cwd });
  expect([code, readdirSync(cwd)]).toEqual([1, []]);
  expect(stderr).toContain("Did you mean `sensor-data`?");
});
