import { sortedRecord } from "../../common/collections.ts";
import type { Properties } from "../../streamlet/binding.ts";
import type { SettingRules } from "../model/engines.ts";
import { ignoredKey, isSet, joinedText, readDotted, refuse, type Setting } from "../reading/setting.ts";

/** `config` sections, lowest first, as the flat settings that an engine reads. */
export function readEngineSettings(
  { nameOf, listSeparator }: SettingRules,
  sections: readonly (Setting | undefined)[],
): Properties {
  const settings = new Map<string, string | undefined>();
  for (const section of sections) {
    // Files reach us merged, so `a.b` and `"a.b"` can come in either order.
    for (const setting of readDotted(section).sort((a, b) => (a.serial ?? 0) - (b.serial ?? 0))) {
      const name = nameOf(setting.key);
      if (typeof name === "string") settings.set(name, textOf(setting, listSeparator));
      else ignoredKey(setting, name.ignored);
    }
  }
  return sortedRecord(settings);
}

function textOf(setting: Setting, separator: string): string | undefined {
  if (!isSet(setting)) return undefined;
  return (
    joinedText(setting.value, separator) ??
    refuse(setting, "a value or a list of values", "Write it as text.")
  );
}
