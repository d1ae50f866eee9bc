import { resolve } from "node:path";
import type { BuildFailure, Location, Message, OnResolveResult } from "esbuild";
import { error, type Place, type Problem } from "../../problems/problem.ts";
import { languages } from "../../schema/formats/table.ts";
import { generatedFolder } from "../files/layout.ts";

const cures: readonly (readonly [cause: RegExp, hint: string])[] = [
  [/[‘’“”]/, "That is a curly quote, as word processors write them. Use a straight one."],
  [/\uFFFD/, "That character is not UTF-8. Save the file as UTF-8."],
  [
    new RegExp(`^No loader .* "(?:${languages.map(({ extension }) => `\\${extension}`).join("|")})" files`),
    "Import a schema by its name, from `#schemas/<namespace>`, which is generated from the file.",
  ],
  [
    /^No loader/,
    'Only modules and JSON can be imported. Read it with `readFileSync(new URL("…", import.meta.url))`.',
  ],
];

/** The errors of a failed build. Anything else that was thrown is a fault of ours, and is thrown again. */
export function errorsOf(thrown: unknown): Message[] {
  const { errors } = thrown as Partial<BuildFailure>;
  if (!errors?.length) throw thrown;
  return errors;
}

export function problemOf({ text, location, notes, detail }: Message, root: string): Problem {
  if (detail?.severity) return detail;
  const place: Partial<Place> = location ? placeOf(location, root) : {};
  const advice = notes.map((note) => {
    const at =
      note.location &&
      (note.location.file === location?.file
        ? `line ${note.location.line}`
        : `${note.location.file}:${note.location.line}`);
    return sentence(at ? `${note.text.replace(/:$/, "")} (${at})` : note.text);
  });
  const specifier = /^Could not resolve "(.*)"$/.exec(text)?.[1];
  if (specifier !== undefined) {
    // esbuild's own advice is about its options, which an author cannot set.
    const own = advice.filter(
      (note) => !/external|bundle|"(?:platform|conditions|main-?fields)"/i.test(note),
    );
    const hint = own.join(" ") || installHint(specifier);
    return error("import-unresolved", `There is no module \`${specifier}\`.`, { ...place, hint });
  }
  const [, file, name] = /^No matching export in "(.*)" for import "(.*)"$/.exec(text) ?? [];
  if (name !== undefined) {
    const likely = location?.suggestion;
    return error("import-unresolved", `\`${file}\` has no export \`${name}\`.`, {
      ...place,
      hint: likely
        ? `Did you mean \`${likely}\`?`
        : file?.startsWith(`${generatedFolder}/`)
          ? `No schema of this namespace is named \`${name}\`. Check the name and the namespace in its file; one with no namespace is in \`#schemas/default\`.`
          : "Export it there. A type is re-exported with `export type`.",
    });
  }
  if (/^Unexpected "\\x(?:ff|fe|00)" in JSON/i.test(text)) {
    return error("code-invalid", "This file is UTF-16, but it must be UTF-8.", {
      file: place.file,
      hint: "Save it as UTF-8.",
    });
  }
  const hint =
    cures.find(([cause]) => cause.test(text))?.[1] ?? (advice.join(" ") || "Mend the marked place.");
  return error("code-invalid", sentence(text), { ...place, hint });
}

/** esbuild counts columns in bytes, from 0. */
function placeOf({ file, line, column, length, lineText }: Location, root: string): Place {
  const bytes = Buffer.from(lineText);
  return {
    file: resolve(root, file),
    line,
    column: bytes.subarray(0, column).toString().length + 1,
    length: bytes.subarray(column, column + length).toString().length,
  };
}

/** An error for a plugin to return, worded as esbuild's own. */
export function unresolved(specifier: string, hint?: string): OnResolveResult {
  return { errors: [{ text: `Could not resolve "${specifier}"`, notes: hint ? [{ text: hint }] : [] }] };
}

export function installHint(specifier: string): string {
  if (/^[./#]/.test(specifier)) return "Check the path and its spelling.";
  if (specifier.startsWith("node:"))
    return `Check the spelling, and that Node ${process.versions.node} has it.`;
  return `Check the spelling, and that \`${packageNameOf(specifier)}\` is in package.json and \`npm install\` has run.`;
}

export function packageNameOf(specifier: string): string {
  return specifier.split("/", specifier.startsWith("@") ? 2 : 1).join("/");
}

function sentence(text: string): string {
  const quoted = text.replace(/"([^"`\s]+)"/g, "`$1`");
  return /[.?]$/.test(quoted) ? quoted : `${quoted}.`;
}
