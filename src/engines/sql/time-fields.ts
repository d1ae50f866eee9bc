import { suggest } from "../../problems/suggest.ts";
import { avroType, isAvro } from "../../schema/avro/schema.ts";
import { type AvroRecord, describeType } from "../../schema/avro/type.ts";
import { runtimeNames, type SqlRuntime, type WatermarkShape } from "../../streamlet/runtime-shape.ts";
import type { StreamletShape } from "../../streamlet/shape.ts";
import type { Refusal } from "../engine.ts";
import type { SqlDefinition } from "./definition.ts";

/** Refuses each watermark whose field cannot be the event time. */
export function timeRefusals(
  { kind, watermarks }: SqlRuntime,
  { inlets }: StreamletShape,
  finest: SqlDefinition["timeUnit"],
): Refusal[] {
  return Object.entries(watermarks).flatMap(([inlet, watermark]): Refusal[] => {
    const definition = inlets[inlet]?.schema.definition;
    const type = definition && isAvro(definition) ? avroType(definition.schema) : undefined;
    // Anything else is for the engine to refuse as a whole.
    const fault = type?.kind === "record" ? faultOf(watermark, type, runtimeNames[kind], finest) : undefined;
    if (fault === undefined) return [];
    const message = `The time of the inlet \`${inlet}\` is \`${watermark.time}\`, ${fault[0]}.`;
    return [{ code: "invalid-time-field", message, hint: fault[1] }];
  });
}

function faultOf(
  { time, unit }: WatermarkShape,
  record: AvroRecord,
  engine: string,
  finest: SqlDefinition["timeUnit"],
): [clause: string, hint: string] | undefined {
  const names = record.fields.map(({ name }) => name);
  const type = record.fields.find(({ name }) => name === time)?.type;
  if (type === undefined)
    return [`which is not a field of \`${record.name}\``, suggest(time, names, "fields")];
  const holds = `which holds \`${describeType(type)}\``;
  const usual = "Name a `timestamp-millis` or a plain `long` that is not optional.";
  if (describeType(type) === "long") {
    if (unit === undefined) {
      return [holds, 'Add `unit: "milliseconds"` or `unit: "seconds"`, and use the column `rowtime` in SQL.'];
    }
    const taken = names.find((name) => name.toLowerCase() === "rowtime");
    if (taken === undefined) return undefined;
    return [
      `whose column \`rowtime\` would hide the field \`${taken}\``,
      "Rename that field in the inlet's schema, and keep its old name in `aliases`.",
    ];
  }
  const logical = type.kind === "leaf" ? type.logical?.name : undefined;
  if (logical === "timestamp-micros" && finest === "milliseconds") {
    return [`which is in microseconds, and ${engine}'s event time is in milliseconds`, usual];
  }
  if (logical !== "timestamp-millis" && logical !== "timestamp-micros") return [holds, usual];
  return unit && [`${holds} and so takes no \`unit\``, "Remove `unit`."];
}
