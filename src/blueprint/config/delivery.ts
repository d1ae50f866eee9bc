import { sortedRecord, withoutUndefined } from "../../common/collections.ts";
import type { ErrorPolicy, StartPosition } from "../../streamlet/binding.ts";
import type { StreamletShape } from "../../streamlet/shape.ts";
import { parseDuration, parseSize } from "../../streamlet/units.ts";
import { parseStart, startHint } from "../model/start-position.ts";
import {
  isSet,
  readChildren,
  readChoice,
  readFields,
  readInteger,
  readParsed,
  readValid,
  refuse,
  type Setting,
  scalarText,
} from "../reading/setting.ts";

/** `on-error`. Only what is set: the defaults are the runtime's. */
export function readErrorPolicy(setting: Setting | undefined): ErrorPolicy | undefined {
  if (!isSet(setting)) return undefined;
  const fields = readFields(setting, ["action", "retries", "back-off", "max-in-a-row"]);
  const backOff = readValid(fields["back-off"], {
    test: (text) => (parseDuration(text) ?? 0) >= 1,
    expected: "a duration of at least 1 ms",
    hint: "Write one such as `200 ms`.",
  });
  return withoutUndefined({
    action: readChoice(fields.action, ["dead-letter", "skip", "fail"]),
    retries: readInteger(fields.retries, 0),
    backOff: backOff === undefined ? undefined : parseDuration(backOff),
    maxInARow: readInteger(fields["max-in-a-row"], 1),
  });
}

/** `inlets.<name>.start`, by inlet. */
export function readStarts(
  setting: Setting | undefined,
  { inlets }: StreamletShape,
): Record<string, StartPosition> | undefined {
  if (!isSet(setting)) return undefined;
  const sections = Object.entries(readFields(setting, Object.keys(inlets)));
  return sortedRecord(
    sections.map(([inlet, section]) => [inlet, readStart(readFields(section, ["start"]).start)]),
  );
}

function readStart(setting: Setting | undefined): StartPosition | undefined {
  if (!isSet(setting)) return undefined;
  const text =
    setting.value.kind === "object"
      ? readChildren(setting)
          .map(({ key, value }) => `${key}=${scalarText(value)}`)
          .join()
      : scalarText(setting.value);
  return parseStart(text ?? "") ?? refuse(setting, "a place to start", startHint);
}

export function readStateSize(setting: Setting | undefined): number | undefined {
  return readParsed(
    setting,
    (text) => parseSize(text) || undefined,
    "a size",
    "Write one such as `512 MiB`.",
  );
}
