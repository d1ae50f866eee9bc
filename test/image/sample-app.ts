import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "vitest";
import { streamwright } from "../support/cli.ts";
import { tempFolder, writeFiles } from "../support/files.ts";

export type Files = Record<string, string | Uint8Array>;

export const sources = "src/main/typescript/demo";

/** A source streamlet. Its description is `expression`, so that importing it shows what the code found. */
export function streamletSource(name: string, expression = '"plain"', preamble = "") {
  return `import { outlet, streamlet } from "streamwright";
import { Note } from "#schemas/demo";
${preamble}
export const ${name} = streamlet({
  description: String(${expression}),
  outlets: { out: outlet(Note) },
  async logic({ outlets }) {
    await outlets.out.send({ text: String(${expression}) });
  },
});
`;
}

/** An application with the streamlets `one` and `two`, in `demo/one.ts` and `demo/two.ts`. */
export function sampleApp(files: Files = {}, folder = tempFolder()) {
  writeFiles(folder, {
    "package.json": JSON.stringify({ name: "demo", version: "1.2.0+b", type: "module" }),
    "src/main/avro/Note.avsc": JSON.stringify({
      type: "record",
      namespace: "demo",
      name: "Note",
      fields: [{ name: "text", type: "string" }],
    }),
    "src/main/blueprint/blueprint.conf": `blueprint {
      streamlets { one = demo.One, two = demo.Two }
      topics.notes.producers = [one.out, two.out]
    }`,
    [`${sources}/one.ts`]: streamletSource("One"),
    [`${sources}/two.ts`]: streamletSource("Two"),
    ...files,
  });
  return folder;
}

/** The files of a package at `folder`, which ends in its name. */
export function packageAt(folder: string, manifest: object, files: Files): Files {
  const name = folder.split("node_modules/").at(-1);
  const all = { "package.json": JSON.stringify({ name, version: "1.0.0", ...manifest }), ...files };
  return Object.fromEntries(Object.entries(all).map(([path, content]) => [`${folder}/${path}`, content]));
}

/** Compiles a Node-API addon whose value is the number 42. */
export function compileAddon(file: string) {
  const source = `
    extern int napi_create_int32(void *env, int value, void **result);
    extern int atoi(const char *text);
    void *napi_register_module_v1(void *env, void *exports) {
      napi_create_int32(env, atoi("42"), &exports);
      return exports;
    }`;
  mkdirSync(dirname(file), { recursive: true });
  execFileSync("cc", ["-shared", "-fPIC", "-x", "c", "-o", file, "-"], { input: source });
}

/** Runs `build --json`, which must succeed. */
export async function build(folder: string, args: string[] = [], env: Record<string, string> = {}) {
  const { code, stdout, stderr } = await streamwright(["build", "--json", ...args], { cwd: folder, env });
  expect(code, stdout + stderr).toBe(0);
  const report = JSON.parse(stdout);
  const stored = JSON.parse(readFileSync(join(folder, report.descriptor), "utf8"));
  const digests = Object.fromEntries(stored.streamlets.map((each: any) => [each.name, each.codeDigest]));
  const problems = report.problems.filter(({ code }: any) => !/consum|unconnected/.test(code));
  return { ...report, problems, stored, digests, stderr };
}
