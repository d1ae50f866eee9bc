import { sortedRecord } from "../../common/collections.ts";
import { orUndefined } from "../../common/errors.ts";
import type { ParamShape, ParamType } from "../../streamlet/shape.ts";
import { parseDuration, parseSize } from "../../streamlet/units.ts";
import type { Report } from "../reading/report.ts";
import { parseBoolean, parseNumber, readParsed, type Setting } from "../reading/setting.ts";
import type { Streamlet } from "../wiring/blueprint.ts";
import type { Settings, StreamletSection } from "./configuration.ts";

type ParamValue = string | number | boolean;

interface ParamKind {
  readonly parse: (text: string) => ParamValue | undefined;
  readonly expected: string;
  readonly example: string;
}

const kinds: Readonly<Record<ParamType, ParamKind>> = {
  string: { parse: (text) => text, expected: "text", example: '"text"' },
  int: { parse: parseInteger, expected: "a 32-bit whole number", example: "10" },
  double: { parse: parseNumber, expected: "a number", example: "0.5" },
  boolean: { parse: parseBoolean, expected: "a boolean", example: "true" },
  duration: { parse: parseDuration, expected: "a duration", example: "30 seconds" },
  size: { parse: parseSize, expected: "a size", example: "512 KiB" },
};

/** Checks a parameter as its author declared it. */
export function checkParamShape(
  name: string,
  param: ParamShape,
  complain: (fault: string, hint: string) => void,
): void {
  if (!/^[a-zA-Z][a-zA-Z0-9-]*$/.test(name)) {
    complain("has an invalid name", "Use letters, digits and hyphens, starting with a letter.");
  }
  const { expected, example } = kinds[param.type];
  if (param.pattern && compile(param.pattern) === undefined) {
    complain("has a pattern that is not a regular expression", "Correct the pattern.");
  } else if (param.default !== undefined && defaultOf(param) === undefined) {
    complain(`has a default that is not ${expected}`, `Give one such as \`${example}\`.`);
  } else if (param.default !== undefined && !matches(param, String(param.default))) {
    complain("has a default that does not match its pattern", patternHint(param));
  }
}

/** The value of each parameter that has one. */
export function resolveParams(
  streamlet: Streamlet,
  section: StreamletSection | undefined,
  { purpose, configs = [] }: Settings,
  report: Report,
): Record<string, ParamValue> {
  const willRun = purpose !== "build" && !streamlet.isLeftOut;
  const resolve = (name: string, param: ParamShape): ParamValue | undefined => {
    const given = section?.params.get(name);
    const subject = `The required parameter \`${name}\` of \`${streamlet.name}\``;
    const path = `streamwright.streamlets.${streamlet.name}.config-parameters.${name}`;
    if (given === undefined) {
      if (param.default === undefined && willRun && !section?.isMisnamed) {
        const where =
          purpose === "deploy"
            ? "a `--conf` file or an argument: `deploy` does not read `local.conf`"
            : "`local.conf` or a `--conf` file";
        const hint = `Set \`${path}\` in ${where}.`;
        report.error("missing-parameter", `${subject} has no value.`, streamlet.place, hint);
      }
      return defaultOf(param);
    }
    if (param.default === undefined && given.layer?.isLocal && purpose === "check" && configs.length > 0) {
      const message = `${subject} has a value only in \`local.conf\`, which \`deploy\` does not read.`;
      report.warning(
        "local-only-setting",
        message,
        given.keyPlace,
        `Set \`${path}\` in a \`--conf\` file too.`,
      );
    }
    return readParam(given, param);
  };
  const params = Object.entries(streamlet.shape?.params ?? {});
  const values = sortedRecord(params.map(([name, param]) => [name, resolve(name, param)]));
  if (willRun) checkConditions(streamlet, values, section, report);
  return values;
}

/** Parameters that belong to one choice of another. A value that is missing here has been reported already. */
function checkConditions(
  streamlet: Streamlet,
  values: Readonly<Record<string, ParamValue>>,
  section: StreamletSection | undefined,
  report: Report,
): void {
  for (const [name, { when }] of Object.entries(streamlet.shape?.params ?? {})) {
    const conditions = Object.entries(when ?? {});
    const others = conditions.map(([other]) => other);
    if (when === undefined || [name, ...others].some((each) => values[each] === undefined)) continue;
    const subject = `The parameter \`${name}\` of \`${streamlet.name}\``;
    const place =
      [name, ...others].map((each) => section?.params.get(each)?.keyPlace).find(Boolean) ?? streamlet.place;
    const [other, wanted] = conditions.find(([other, wanted]) => String(values[other]) !== wanted) ?? [];
    if (other !== undefined && values[name] !== "") {
      const message = `${subject} is set, but \`${other}\` is not ${wanted}.`;
      report.error("invalid-value", message, place, `Set \`${other} = ${wanted}\`, or remove \`${name}\`.`);
    } else if (other === undefined && values[name] === "") {
      const because = conditions.map(([other, wanted]) => `\`${other}\` is ${wanted}`).join(" and ");
      report.error(
        "missing-parameter",
        `${subject} needs a value, as ${because}.`,
        place,
        `Set \`${name}\` too.`,
      );
    }
  }
}

function readParam(setting: Setting, param: ParamShape): ParamValue | undefined {
  const { parse, expected, example } = kinds[param.type];
  const value = readParsed(setting, parse, expected, `Write a value such as \`${example}\`.`);
  if (value === undefined || matches(param, String(value))) return value;
  // Not quoted: any text may be a secret, whatever its key.
  const message = `\`${setting.path}\` does not match the parameter's pattern.`;
  return setting.report.error("invalid-value", message, setting.value.place, patternHint(param));
}

function defaultOf(param: ParamShape): ParamValue | undefined {
  return param.default === undefined ? undefined : kinds[param.type].parse(String(param.default));
}

function parseInteger(text: string): number | undefined {
  const number = parseNumber(text);
  return number !== undefined && number === (number | 0) ? number | 0 : undefined;
}

function matches({ pattern }: ParamShape, text: string): boolean {
  return (pattern && compile(pattern))?.test(text) ?? true;
}

function patternHint({ pattern, description }: ParamShape): string {
  const meaning = description ? `${description.replace(/\.$/, "")}. ` : "";
  return `${meaning}The whole value must match \`${pattern?.source}\`.`;
}

function compile({ source, flags }: NonNullable<ParamShape["pattern"]>): RegExp | undefined {
  // Not `^` and `$`, which the `m` flag would let match a single line.
  return orUndefined(
    () => new RegExp(String.raw`(?<![\s\S])(?:${new RegExp(source, flags).source})(?![\s\S])`, flags),
  );
}
