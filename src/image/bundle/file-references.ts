import { dirname, resolve, sep } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { orUndefined } from "../../common/errors.ts";
import { isInside } from "../../common/paths.ts";
import { filesUnder, kindOf, scriptFile, typeScriptFile } from "./files.ts";
import { packageNameOf } from "./package.ts";

/** What a module finds at run time from its own place. */
export interface FileReferences {
  /** `written` is the text that names the file. */
  readonly files: readonly { readonly file: string; readonly written: string }[];
  readonly packages: readonly string[];
  /** Names given to `new URL(…, import.meta.url)` that lead to no file. */
  readonly missing: readonly string[];
}

const text = /"[^"\\\n]*"|'[^'\\\n]*'|`[^`\\\n]*`/.source;
const urlOfText = new RegExp(`\\bURL\\((${text}),import\\.meta\\.url\\)`, "g");
const urlOfAnything = /\bURL\(([^,]+),import\.meta\.url\)/g;
const joinedPath = new RegExp(`\\b(?:join|resolve)\\((?:[\\w$.(]*\\)*)((?:,(?:${text}))+)[,)]`, "g");
const loaded = new RegExp(
  `(?:\\b(?:require\\d*(?:\\.resolve)?|import\\.meta\\.resolve)|import\\.meta\\.url\\))\\((${text})\\)`,
  "g",
);
const possibleFile = /["'`]([^"'`\\\n]{1,200}\.\w{1,12})(?=["'`])/g;
const placeholder = /\$\{[^}]*\}/g;

/** `code` is the module without comments or white space. Only what exists counts, so a false match is harmless. */
export function referencesIn(module: string, code: string): FileReferences {
  const folder = dirname(module);
  const captured = (pattern: RegExp): string[] =>
    Array.from(code.matchAll(pattern), ([, found = ""]) => found);
  const unquoted = (quoted: string): string => quoted.slice(1, -1);
  const filesAt = (path: string | undefined, written: string): FileReferences["files"] =>
    (path === undefined ? [] : expand(path, folder)).map((file) => ({ file, written }));
  const filesAtUrl = (written: string): FileReferences["files"] =>
    filesAt(pathOfUrl(written, module), written);

  const urls = captured(urlOfText).map(unquoted);
  const loads = captured(loaded).map(unquoted);
  const files = [
    ...urls.flatMap(filesAtUrl),
    ...captured(joinedPath).flatMap((list) => {
      const parts = (list.match(new RegExp(text, "g")) ?? []).map(unquoted);
      return filesAt(resolve(folder, `./${parts.join("/")}`), parts.at(-1) ?? "");
    }),
    ...loads
      .filter((name) => name.startsWith("."))
      .flatMap((name) =>
        ["", ".js", ".json", ".node"].flatMap((ending) => filesAt(resolve(folder, name + ending), name)),
      ),
    // The name may be handed to a function that makes the URL.
    ...captured(possibleFile)
      .filter((name) => !scriptFile.test(name) && !name.includes("${"))
      .flatMap(filesAtUrl),
  ];
  const missing = urls.filter((written) => {
    const path = pathOfUrl(written, module);
    return path !== undefined && !kindOf(path) && filesAtUrl(written).length === 0;
  });
  return {
    files,
    packages: loads.flatMap((name) => packageNameOf(name) ?? []),
    missing: files.length === 0 && urls.length === 0 ? captured(urlOfAnything) : missing,
  };
}

/** Undefined for what does not depend on the module's place. */
function pathOfUrl(written: string, module: string): string | undefined {
  if (/^(?:\/|[a-z][\w+.-]*:)/i.test(written)) return undefined;
  return orUndefined(() => fileURLToPath(new URL(written.replace(placeholder, "*"), pathToFileURL(module))));
}

/** A file; the files of a folder; or those that fit a template. The module's own folders are places, not data. */
function expand(path: string, moduleFolder: string): string[] {
  const [fixed = "", ...rest] = path.split(/\*|\$\{[^}]*\}/);
  if (rest.length === 0 && kindOf(path) === "file") return [path];
  const folder = rest.length === 0 ? path : dirname(`${fixed}x`);
  const ending = rest.at(-1) ?? "";
  const holdsModule = isInside(folder, moduleFolder);
  if (kindOf(folder) !== "folder" || (holdsModule && ending === "")) return [];
  const depthOf = (file: string): number => file.split(sep).length;
  return filesUnder(folder)
    .filter((file) => file.startsWith(fixed) && file.endsWith(ending) && !typeScriptFile.test(file))
    .filter((file) => !holdsModule || depthOf(file) === depthOf(path));
}
