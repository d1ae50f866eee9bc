import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { repository, writeFiles } from "../support/files.ts";

const { exports } = JSON.parse(readFileSync(join(repository, "package.json"), "utf8"));

/** Each entry point's built declarations. A name that is a value and a type, or is overloaded, has several. */
export const entryPoints = Object.entries<any>(exports)
  .filter(([, { types }]) => types)
  .map(([subpath, { types, default: code }]) => {
    const text = readFileSync(join(repository, types), "utf8");
    const exported = /^export \{ (.*) \};$/m.exec(text)![1].replaceAll("type ", "").split(", ");
    const declarations = [
      ...text.matchAll(
        /^(\/\*\*(?:(?!\*\/)[\s\S])*\*\/\n)?(?:declare )?(\w+) (\w+)(.*\n(?:[ }\])>].*\n)*)/gm,
      ),
    ]
      .filter(([, , kind]) => kind !== "import")
      .map(([, comment = "", kind, name, body]) => ({ comment, kind, name, body }));
    const specifier = `streamwright${subpath.slice(1)}`;
    return { specifier, types, code: join(repository, code), text, exported, declarations };
  });

/** Compiles a package's `src` as strictly as a user might, our declarations included. Returns the errors. */
export function compile(folder: string, options: object) {
  const compilerOptions = {
    target: "es2023",
    lib: ["es2023", "esnext.disposable"],
    module: "nodenext",
    types: ["node"],
    typeRoots: [join(repository, "node_modules/@types")],
    strict: true,
    noUncheckedIndexedAccess: true,
    allowImportingTsExtensions: true,
    ...options,
  };
  writeFiles(folder, { "tsconfig.json": JSON.stringify({ compilerOptions, include: ["src"] }) });
  const tsc = join(repository, "node_modules/typescript/bin/tsc");
  const { status, stdout, stderr } = spawnSync(process.execPath, [tsc], { cwd: folder, encoding: "utf8" });
  return status === 0 ? "" : stdout + stderr || `tsc exited with ${status}`;
}
