import type { AvroType } from "../../schema/avro/type.ts";
import type { Properties } from "../../streamlet/binding.ts";
import type { Refusal } from "../engine.ts";
import type { SqlStreamlet } from "../sql/definition.ts";
import { type Unsupported, unsupportedPorts } from "../sql/supported-types.ts";

/** The launcher's own settings, and the values that it can read. */
const ours = new Map([
  [
    "spark.streamwright.maxRecordsPerBatch",
    {
      form: /^[1-9]\d{0,17}$/,
      what: "a number of records",
      hint: "Write a whole number above 0, such as 100000.",
    },
  ],
  [
    "spark.streamwright.idleTimeout",
    {
      form: /^(0|\d{1,9} ?(ms|s|min|h))$/,
      what: "a duration",
      hint: "Write a whole number of `ms`, `s`, `min` or `h`, such as `30 s`, or 0 for never.",
    },
  ],
]);

/** Why each cannot be set. */
const reserved = new Map([
  ["spark.master", "`run-local` and `deploy` decide where the job runs"],
  ["spark.sql.parser.escapedStringLiterals", "parameters are escaped for Spark's usual literals"],
  ["spark.sql.variable.substitute", "a query takes its values from parameters, as `:name`"],
  ["spark.sql.streaming.checkpointLocation", "`kubernetes.checkpoints` says where checkpoints are kept"],
]);

export function check({ shape, settings }: SqlStreamlet): Refusal[] {
  return [
    ...unsupportedPorts(shape, "Spark", beyondSpark),
    ...alikePorts("inlets", Object.keys(shape.inlets)),
    ...alikePorts("outlets", Object.keys(shape.outlets)),
    ...settingRefusals(settings),
  ];
}

function beyondSpark(type: AvroType): Unsupported | undefined {
  if (type.kind === "leaf" && type.logical?.name.endsWith("-nanos")) {
    return {
      reason: "counts nanoseconds, and Spark's timestamps hold microseconds",
      hint: `Make it \`${type.logical.name.replace("nanos", "micros")}\`, or a plain \`long\`.`,
    };
  }
  const pair = type.kind === "record" ? alike(type.fields.map(({ name }) => name)) : undefined;
  if (pair === undefined) return undefined;
  return {
    reason: `has the fields ${pair}, and Spark does not tell names apart by case`,
    hint: "Rename one, and keep its old name in `aliases`.",
  };
}

/** Inlets are tables, and outlets are folders of checkpoints, which some disks do not tell apart by case either. */
function alikePorts(side: string, names: readonly string[]): Refusal[] {
  const pair = alike(names);
  if (pair === undefined) return [];
  const message = `The ${side} ${pair} differ only in case, and Spark does not tell them apart.`;
  return [{ code: "invalid-sql", message, hint: "Rename one." }];
}

/** The first two names that differ only in case, for a message. */
function alike(names: readonly string[]): string | undefined {
  const seen = new Map<string, string>();
  for (const name of names) {
    const earlier = seen.get(name.toLowerCase());
    if (earlier !== undefined) return `\`${earlier}\` and \`${name}\``;
    seen.set(name.toLowerCase(), name);
  }
  return undefined;
}

function settingRefusals(settings: Properties): Refusal[] {
  const code = "engine-unsupported-setting";
  return Object.entries(settings).flatMap(([name, value]): Refusal[] => {
    const reason = reserved.get(name);
    if (reason !== undefined)
      return [{ code, message: `\`${name}\` cannot be set: ${reason}.`, hint: "Remove it." }];
    const wanted = ours.get(name);
    if (wanted === undefined || wanted.form.test(value)) return [];
    return [
      { code, message: `\`${name}\` is \`${value}\`, which is not ${wanted.what}.`, hint: wanted.hint },
    ];
  });
}
