import { getOrCreate, groupBy, own } from "../../common/collections.ts";
import { listOf } from "../../problems/suggest.ts";
import { mismatchesBetween } from "../../schema/formats/compare.ts";
import type { Schema, SchemaDefinition } from "../../schema/schema.ts";
import type { App, AppTopic, PortRef } from "../model/app.ts";
import { type Direction, pathOf, placeOf } from "../model/ports.ts";
import type { Report } from "../reading/report.ts";

export interface TypedPort {
  readonly ref: PortRef;
  readonly schema: Schema;
}

/** A reader that cannot read what some writers, which share a schema, write. */
interface Conflict {
  readonly writers: readonly [TypedPort, ...TypedPort[]];
  readonly reader: TypedPort;
  /** Both schemas with their files, and then a line for each field at fault. */
  readonly details: string;
  readonly hint: string;
  /** Whether the schemas are compatible, and only some records would be refused or misunderstood. */
  readonly isDoubt: boolean;
}

type Mismatches = ReturnType<typeof mismatchesBetween>;

const mostMismatchesShown = 10;
const texts = new WeakMap<SchemaDefinition, string>();

/** Equal for equal schemas. A fingerprint will not do: defaults and aliases decide what can be read. */
export function schemaText(definition: SchemaDefinition): string {
  const { format, name, schema } = definition;
  return getOrCreate(texts, definition, () => JSON.stringify([format, name, schema]));
}

/** Gives the ports on one side of a topic with their schemas. */
export function portTyper(app: App): (topic: AppTopic, direction: Direction) => TypedPort[] {
  const shapes = new Map(app.streamlets.map(({ name, shape }) => [name, shape]));
  return (topic, direction) =>
    (direction === "inlet" ? topic.consumers : topic.producers).flatMap((ref) => {
      const port = own(shapes.get(ref.streamlet)?.[`${direction}s`] ?? {}, ref.port);
      return port ? [{ ref, schema: port.schema }] : [];
    });
}

/** Sets each writer against each reader, but compares a pair of schemas only once in its life. */
export function conflictFinder(): (
  writers: readonly TypedPort[],
  readers: readonly TypedPort[],
) => Conflict[] {
  const verdicts = new Map<string, Map<string, Mismatches>>();
  const compare = (writer: SchemaDefinition, reader: SchemaDefinition): Mismatches => {
    const [written, read] = [schemaText(writer), schemaText(reader)];
    if (written === read) return [];
    const byReader = getOrCreate(verdicts, written, () => new Map());
    return getOrCreate(byReader, read, () => mismatchesElseDoubts(writer, reader));
  };
  return (allWriters, readers) =>
    [...groupBy(allWriters, ({ schema }) => schemaText(schema.definition)).values()].flatMap((writers) =>
      readers.flatMap((reader) => {
        const mismatches = compare(writers[0].schema.definition, reader.schema.definition);
        if (mismatches.length === 0) return [];
        return [{ writers, reader, ...describe(writers[0].schema, reader.schema, mismatches) }];
      }),
    );
}

function mismatchesElseDoubts(writer: SchemaDefinition, reader: SchemaDefinition): Mismatches {
  const all = mismatchesBetween(writer, reader);
  return all.every(({ isDoubt }) => isDoubt) ? all : all.filter(({ isDoubt }) => !isDoubt);
}

/** The verb of a message about a conflict. */
export function cannotRead({ isDoubt }: Conflict): string {
  return isDoubt ? "may misread or refuse" : "cannot read";
}

export function checkSchemas(app: App, general: Report): void {
  const [typed, findConflicts] = [portTyper(app), conflictFinder()];
  for (const topic of app.topics) {
    for (const conflict of findConflicts(typed(topic, "outlet"), typed(topic, "inlet"))) {
      const { writers, reader, details, hint, isDoubt } = conflict;
      const message = `\`${pathOf(reader.ref)}\` ${cannotRead(conflict)} the records of ${namesOf(writers)} on \`${topic.id}\`.\n${details}`;
      const report = general.about({ topic: topic.id, streamlet: reader.ref.streamlet });
      if (isDoubt) report.warning("doubtful-schemas", message, placeOf(reader.ref), hint);
      else report.error("incompatible-schemas", message, placeOf(reader.ref), hint);
    }
  }
}

export function namesOf(ports: readonly TypedPort[]): string {
  return listOf(ports.map(({ ref }) => pathOf(ref)));
}

function describe(
  writer: Schema,
  reader: Schema,
  mismatches: Mismatches,
): Pick<Conflict, "details" | "hint" | "isDoubt"> {
  const named = ({ definition, file }: Schema): string => `\`${definition.name}\`${file ? ` (${file})` : ""}`;
  const shown = mismatches.slice(0, mostMismatchesShown);
  const lines = [
    `Written as ${named(writer)}, read as ${named(reader)}.`,
    ...shown.map(({ path, writerType, readerType, reason }) =>
      path === "" && writerType === writer.definition.name
        ? reason
        : `${path === "" ? "The whole value" : `\`${path}\``} (writer: \`${writerType}\`, reader: \`${readerType}\`): ${reason}`,
    ),
    ...(shown.length < mismatches.length ? [`There are ${mismatches.length - shown.length} more.`] : []),
  ];
  return {
    details: lines.map((line) => `  ${line}`).join("\n"),
    hint: [...new Set(shown.map(({ hint }) => hint))].slice(0, 3).join(" "),
    isDoubt: mismatches.every(({ isDoubt }) => isDoubt),
  };
}
