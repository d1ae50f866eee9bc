import { cpSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, test } from "vitest";
import { problemsIn } from "../support/apps.ts";
import { streamwright } from "../support/cli.ts";
import { sharedData, tempFolder, writeFiles } from "../support/files.ts";
import { available } from "../support/toolchain.ts";
import { loadSound } from "./support.ts";

interface Shape {
  server: boolean;
  inlets: Record<string, string>;
  outlets: Record<string, string>;
  params: Record<string, { type: string; default?: string; pattern?: string }>;
  volumes: Record<string, string>;
}

const examples = join(sharedData, "cloudflow-apps");
const present = available("Cloudflow's example applications", existsSync(examples));
const names = present
  ? readdirSync(examples).filter((name) => existsSync(join(examples, name, "shapes.json")))
  : [];

/** `a.b.C` as `["a.b", "C"]`. */
const split = (name: string) => [name.split(".").slice(0, -1).join("."), name.split(".").at(-1)!] as const;

function streamletModule(name: string, shape: Shape) {
  const schemas = [...new Set([...Object.values(shape.inlets), ...Object.values(shape.outlets)])];
  const imports = schemas
    .map(split)
    .map(([scope, type]) => `import { ${type} } from "#schemas/${scope || "default"}";`);
  const section = <T>(members: Record<string, T>, make: (member: T) => string) =>
    `{ ${Object.entries(members).map(([key, member]) => `${JSON.stringify(key)}: ${make(member)}`)} }`;
  const parameter = ({ type, default: text, pattern }: Shape["params"][string]) =>
    `param.${pattern ? "string" : type}({
      default: ${type === "int" ? text : JSON.stringify(text)},
      ${pattern ? `pattern: ${new RegExp(pattern)}` : ""}
    })`;
  return `import { inlet, outlet, param, streamlet, volume } from "streamwright";
    ${imports.join("\n")}
    export const ${name} = streamlet({
      server: ${shape.server},
      inlets: ${section(shape.inlets, (schema) => `inlet(${split(schema)[1]})`)},
      outlets: ${section(shape.outlets, (schema) => `outlet(${split(schema)[1]})`)},
      params: ${section(shape.params, parameter)},
      volumes: ${section(shape.volumes, (path) => `volume(${JSON.stringify(path)})`)},
      logic() {},
    });`;
}

/** A copy of an example, to which only its streamlets are added. */
function ported(example: string) {
  const folder = join(tempFolder(), example);
  cpSync(join(examples, example), folder, { recursive: true });
  const shapes: Record<string, Shape> = JSON.parse(readFileSync(join(folder, "shapes.json"), "utf8"));
  for (const [className, shape] of Object.entries(shapes)) {
    const file = `src/main/typescript/${className.replaceAll(".", "/")}.ts`;
    writeFiles(folder, { [file]: streamletModule(split(className)[1], shape) });
  }
  return folder;
}

describe.runIf(present)("Cloudflow's examples", () => {
  test("are all here", () => {
    expect(names).toHaveLength(14);
  });

  test.each(names)("%s verifies and is drawn", async (example) => {
    const folder = ported(example);
    const { app } = await loadSound(folder);
    const { code, stdout } = await streamwright(["print-app-graph"], { cwd: folder });
    expect([app.id, code]).toEqual([example, 0]);
    expect(app.streamlets.length).toBeGreaterThan(1);
    for (const name of [...app.streamlets.map(({ name }) => name), ...app.topics.map(({ id }) => id)]) {
      expect(stdout).toContain(name);
    }
  });

  test("swiss-knife's deployment files verify, but for one that sets an undeclared parameter", async () => {
    const folder = ported("swiss-knife");
    const refused = [];
    for (const file of readdirSync(join(folder, "deploy"))) {
      const problems = await problemsIn(folder, ["--conf", join("deploy", file)]);
      for (const { severity, code } of problems)
        if (severity === "error") refused.push([basename(file), code]);
    }
    expect(refused).toEqual([["increase_generator_load.conf", "unknown-parameter"]]);
  });
});
