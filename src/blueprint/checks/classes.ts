import { repeats } from "../../common/collections.ts";
import type { Place } from "../../problems/problem.ts";
import { keyFieldProblem } from "../../schema/describe/key-field.ts";
import type { StreamletShape } from "../../streamlet/shape.ts";
import { checkParamShape } from "../config/params.ts";
import { isLabel, labelHint, longestName } from "../model/names.ts";
import { normalMountPath } from "../pod/rules.ts";
import type { Report } from "../reading/report.ts";

export interface StreamletClass {
  readonly shape: StreamletShape;
  /** Where its code is. */
  readonly place: Place;
}

/** Checks what a streamlet's author declared. */
export function checkClass(className: string, { shape, place }: StreamletClass, report: Report): void {
  for (const [direction, ports] of [
    ["inlet", shape.inlets],
    ["outlet", shape.outlets],
  ] as const) {
    for (const [name, { schema, key }] of Object.entries(ports)) {
      const subject = `The ${direction} \`${name}\` of \`${className}\``;
      if (!isLabel(name))
        report.error("invalid-name", `${subject} has an invalid name.`, place, labelHint(name));
      const problem = key?.kind === "field" ? keyFieldProblem(schema.definition, key.field) : undefined;
      if (problem !== undefined) {
        const hint = "Name a field that can be a key, or give a function: `key: (record) => …`.";
        report.error(
          "invalid-key-field",
          `${subject} has a key that cannot be used. ${problem}`,
          place,
          hint,
        );
      }
    }
  }
  for (const [name, param] of Object.entries(shape.params)) {
    checkParamShape(name, param, (fault, hint) =>
      report.error(
        "invalid-parameter",
        `The parameter \`${name}\` of \`${className}\` ${fault}.`,
        place,
        hint,
      ),
    );
  }
  checkVolumes(className, { shape, place }, report);
  checkStateDeclared(className, { shape, place }, report);
}

function checkVolumes(className: string, { shape, place }: StreamletClass, report: Report): void {
  const volumes = Object.entries(shape.volumes);
  const refuse = (name: string, fault: string, hint: string): undefined =>
    report.error("invalid-volume", `The volume \`${name}\` of \`${className}\` ${fault}.`, place, hint);
  for (const [name, { path }] of volumes) {
    if (!isLabel(name)) refuse(name, "has an invalid name", labelHint(name));
    else if (name.length > longestName) refuse(name, "has too long a name", "Use at most 63 characters.");
    if (normalMountPath(path) === undefined) {
      refuse(
        name,
        `cannot be mounted at \`${path}\``,
        "Give an absolute path without `..`, such as `/mnt/data`.",
      );
    }
  }
  for (const [[name], [first]] of repeats(volumes, ([, { path }]) => normalMountPath(path))) {
    refuse(name, `has the same path as \`${first}\``, "Give each volume a path of its own.");
  }
}

/** What an author must have declared for state and transactions to work. */
function checkStateDeclared(className: string, { shape, place }: StreamletClass, report: Report): void {
  const inlets = Object.entries(shape.inlets).filter(([, { broadcast }]) => !broadcast);
  if (shape.exactlyOnce && inlets.length === 0) {
    const message = `\`${className}\` ${shape.state ? "has state" : "is exactly-once"}, but has no inlet whose offsets its transactions could commit.`;
    report.error("invalid-exactly-once", message, place, "Give it an inlet that is not `broadcast`.");
  }
  for (const [name] of shape.state ? inlets.filter(([, { key }]) => key === undefined) : []) {
    const message = `\`${className}\` has state, which is kept by key, but its inlet \`${name}\` has no key.`;
    report.error("state-without-key", message, place, 'Give it one: `inlet(Schema, { key: "field" })`.');
  }
  for (const name of Object.keys(shape.state ?? {}).filter(
    (state) => !/^[A-Za-z][A-Za-z\d-]{0,62}$/.test(state),
  )) {
    const message = `The state \`${name}\` of \`${className}\` has a name that cannot be part of a topic's.`;
    report.error(
      "invalid-name",
      message,
      place,
      "Use up to 63 letters, digits and hyphens, and start with a letter.",
    );
  }
}
