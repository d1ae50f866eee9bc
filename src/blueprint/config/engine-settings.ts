import { sortedRecord } from "../../common/collections.ts";
import type { Properties } from "../../streamlet/binding.ts";
import type { SqlRuntime } from "../../streamlet/runtime-shape.ts";
import {
  ignoredKey,
  isSet,
  readDotted,
  readList,
  refuse,
  type Setting,
  scalarText,
} from "../reading/setting.ts";

const listSeparators = { flink: ";", spark: "," };

/** `config` sections, lowest first, as the flat settings that Flink or Spark reads. */
export function readEngineSettings(
  engine: SqlRuntime["kind"],
  sections: readonly (Setting | undefined)[],
): Properties {
  const settings = new Map<string, string | undefined>();
  for (const section of sections) {
    // Files reach us merged, so `a.b` and `"a.b"` can come in either order.
    for (const setting of readDotted(section).sort((a, b) => (a.serial ?? 0) - (b.serial ?? 0))) {
      const name = nameOf(engine, setting);
      if (name !== undefined) settings.set(name, textOf(setting, listSeparators[engine]));
    }
  }
  return sortedRecord([...settings].filter((entry): entry is [string, string] => entry[1] !== undefined));
}

/** Cloudflow keeps Flink's settings under `flink`, which is no part of their names. Spark's all begin with `spark`. */
function nameOf(engine: SqlRuntime["kind"], setting: Setting): string | undefined {
  const { key } = setting;
  if (engine === "spark" && !key.startsWith("spark.")) {
    ignoredKey(setting, "The names of Spark's settings begin with `spark.`.");
  } else if (/^(cloudflow|akka)\./.test(key)) {
    ignoredKey(setting, "It is a setting of Cloudflow's, and not of Flink's.");
  } else return key.replace(/^flink\./, "");
  return undefined;
}

function textOf(setting: Setting, separator: string): string | undefined {
  if (!isSet(setting)) return undefined;
  const items = setting.value.kind === "list" ? readList(setting) : [setting];
  const texts = items.map(({ value }) => scalarText(value));
  if (texts.includes(undefined)) return refuse(setting, "a value or a list of values", "Write it as text.");
  return texts.join(separator);
}
