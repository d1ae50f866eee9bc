import { existsSync } from "node:fs";
import { basename, join } from "node:path";
import { appIdOf } from "../../blueprint/model/names.ts";
import { isRecord } from "../../common/collections.ts";
import { Source } from "../../hocon/source.ts";
import { error, isProblemError, messageOf, type Place, type Problem } from "../../problems/problem.ts";
import { readSource, undecodable } from "../../problems/source-text.ts";
import { suggest } from "../../problems/suggest.ts";

/** What an application's package.json says, with defaults for whatever is missing or wrong. */
export interface PackageFile {
  readonly id: string;
  readonly version: string;
  /** The `streamwright.blueprint` setting. */
  readonly blueprint?: { readonly path: string; readonly place: Place };
  readonly problems: readonly Problem[];
}

const settingNames = ["blueprint"];

export function readPackageFile(root: string): PackageFile {
  const file = join(root, "package.json");
  const problems: Problem[] = [];
  const { text, fields } = existsSync(file) ? parse(file, problems) : { text: "", fields: {} };

  const placeOf = (key: string): Place => {
    const quoted = JSON.stringify(key);
    return text.includes(quoted)
      ? new Source(text, file).place(text.indexOf(quoted), quoted.length)
      : { file };
  };
  const refuse = (key: string, message: string, hint: string): undefined => {
    problems.push(error("package-invalid", message, { ...placeOf(key), hint }));
  };
  const textOf = (from: Fields, key: string): string | undefined => {
    const value = from[key];
    if (value === undefined || typeof value === "string") return value;
    return refuse(key, `\`${key}\` must be text.`, "Put it in double quotes.");
  };

  const name = textOf(fields, "name") || basename(root);
  const id = appIdOf(name);
  if (id === "") {
    const message = `\`${name}\` cannot name an application: it has no Latin letter or digit.`;
    refuse("name", message, 'Give package.json a name such as "name": "sensor-data".');
  }

  let settings: Fields = {};
  if (isRecord(fields.streamwright)) settings = fields.streamwright;
  else if (fields.streamwright !== undefined) {
    refuse(
      "streamwright",
      "`streamwright` must be an object.",
      'Write { "blueprint": "path/to/file.conf" }.',
    );
  }
  for (const key of Object.keys(settings).filter((key) => !settingNames.includes(key))) {
    refuse(key, `There is no setting \`streamwright.${key}\`.`, suggest(key, settingNames, "settings"));
  }
  const path = textOf(settings, "blueprint");

  return {
    id: id || "app",
    version: textOf(fields, "version") || "0.0.0",
    blueprint: path === undefined ? undefined : { path, place: placeOf("blueprint") },
    problems,
  };
}

type Fields = Readonly<Record<string, unknown>>;

function parse(file: string, problems: Problem[]): { text: string; fields: Fields } {
  let text = "";
  try {
    text = readSource(file);
    const fields: unknown = JSON.parse(text);
    if (isRecord(fields)) return { text, fields };
    problems.push(error("package-invalid", "package.json must hold an object.", { file, line: 1 }));
  } catch (thrown) {
    problems.push(...(isProblemError(thrown) ? thrown.problems : [syntaxProblem(file, text, thrown)]));
  }
  return { text, fields: {} };
}

function syntaxProblem(file: string, text: string, thrown: unknown): Problem {
  // V8 gives either an offset or a quotation from the file, which is left out since it may hold a secret.
  const [cause] = messageOf(thrown).split(/ in JSON| at position|, (?:\.\.\.)?"/);
  const offset = /at position (\d+)/.exec(messageOf(thrown))?.[1];
  return error("package-invalid", `package.json is not valid JSON: ${cause}.`, {
    ...(offset === undefined ? { file } : new Source(text, file).place(Number(offset), 1)),
    hint: undecodable.test(text)
      ? "Save it as UTF-8."
      : "JSON takes straight double quotes, no comments and no comma after the last entry.",
  });
}
