import { basename } from "node:path";
import { getOrCreate } from "../../common/collections.ts";
import { error, type Place, type Problem } from "../../problems/problem.ts";
import { undecodable } from "../../problems/source-text.ts";
import { type JsonSpan, JsonSyntaxError, type JsonValue, parseJson, toPlain } from "../json/parse.ts";
import { type Loaded, type LoadedSchema, placeIn, readSources, type SourceFile } from "../loaded.ts";
import type { Json } from "../schema.ts";
import { namespaceOf } from "../values/type.ts";
import { parseSchemas } from "./parse.ts";
import { canonicalSchema } from "./schema.ts";
import type { JsonPath } from "./site.ts";

interface SchemaFile {
  readonly json: Json;
  /** The place of a path, or of as much of it as there is. */
  placeOf(path: JsonPath): Place;
}

/** Loads .avsc files that may use each other's types. A type may be in several, if it is the same in all. */
export function loadAvro(paths: readonly string[]): Loaded {
  const problems: Problem[] = [];
  const brokenTexts: string[] = [];
  const files = readSources(paths, problems).flatMap((source) => {
    try {
      return [parseFile(source)];
    } catch (thrown) {
      if (!(thrown instanceof JsonSyntaxError)) throw thrown;
      const [message, hint] = source.text.trim()
        ? [`This is not valid JSON: ${thrown.message}.`, "Correct the marked place."]
        : ["This schema file is empty.", "Write a schema in it, or delete it."];
      problems.push(error("schema-syntax", message, { ...placeIn(source, thrown.offset), hint }));
      brokenTexts.push(source.text);
      return [];
    }
  });
  const placeOf = (source: number, path: JsonPath): Place => (files[source] as SchemaFile).placeOf(path);
  const { declarations, findings } = parseSchemas(files.map(({ json }) => json));
  for (const { source, path, problem } of findings) {
    // A type is not unknown just because the file that defines it has a syntax error.
    const name = problem.code === "schema-unknown-type" ? /(\w+)`/.exec(problem.message)?.[1] : undefined;
    if (name && brokenTexts.some((text) => new RegExp(`name\\W+([\\w.]+\\.)?${name}\\b`).test(text)))
      continue;
    problems.push({ ...problem, ...placeOf(source, path) });
  }

  const schemas = new Map<string, LoadedSchema>();
  // A type's own file comes before a file that holds a copy of it.
  for (const { type, site } of declarations.toSorted((a, b) => a.site.path.length - b.site.path.length)) {
    const { name } = type;
    const definition = { format: "avro", name, schema: canonicalSchema(type) } as const;
    const place = placeOf(site.source, [...site.path, "name"]);
    const first = schemas.get(name);
    if (first === undefined) schemas.set(name, { type, namespace: namespaceOf(name), definition, place });
    else if (
      first.place.file !== place.file &&
      JSON.stringify(first.definition) !== JSON.stringify(definition)
    ) {
      problems.push(
        error(
          "schema-duplicate-name",
          `\`${name}\` is defined differently in ${basename(first.place.file)}.`,
          {
            ...place,
            hint: "Keep one definition, or give one of them another namespace: Avro matches records by their simple names.",
          },
        ),
      );
    }
  }
  return { schemas: [...schemas.values()], problems };
}

function parseFile(source: SourceFile): SchemaFile {
  const spans = new Map<JsonValue, Map<string | number, JsonSpan>>();
  const root = parseJson(source.text, {
    comments: true,
    onMember(parent, key, span) {
      getOrCreate(spans, parent, () => new Map()).set(key, span);
      const { start, end } = span;
      const stray =
        source.text[start] === '"' && key !== "doc" ? source.text.slice(start, end).search(undecodable) : -1;
      if (stray >= 0)
        throw new JsonSyntaxError("this byte is not UTF-8, so save the file as UTF-8", start + stray);
    },
  });
  return {
    json: toPlain(root, storableNumber),
    placeOf(path) {
      let span: JsonSpan = { value: root, start: 0, end: 1 };
      for (const step of path) {
        const inner = spans.get(span.value)?.get(step);
        if (inner === undefined) break;
        span = inner;
      }
      return placeIn(source, span.start, span.end);
    },
  };
}

/** A long that a number cannot hold becomes text, as do NaN and the infinities. */
function storableNumber(text: string): Json {
  const value = Number(text);
  if (!Number.isFinite(value)) return String(value);
  return /^-?\d{16,19}$/.test(text) && !Number.isSafeInteger(value) ? text : value;
}
