import { repeats } from "../../common/collections.ts";
import type { ProblemCode } from "../../problems/codes.ts";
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

/** Reports an error at the class's code, which is the one place that is known for all its parts. */
type Refuse = (code: ProblemCode, message: string, hint: string) => void;

/** Checks what a streamlet's author declared. */
export function checkClass(className: string, { shape, place }: StreamletClass, report: Report): void {
  const refuse: Refuse = (code, message, hint) => report.error(code, message, place, hint);
  for (const [direction, ports] of [
    ["inlet", shape.inlets],
    ["outlet", shape.outlets],
  ] as const) {
    for (const [name, { schema, key }] of Object.entries(ports)) {
      const subject = `The ${direction} \`${name}\` of \`${className}\``;
      if (!isLabel(name)) refuse("invalid-name", `${subject} has an invalid name.`, labelHint(name));
      const problem = key?.kind === "field" ? keyFieldProblem(schema.definition, key.field) : undefined;
      if (problem !== undefined) {
        const hint = "Name a field that can be a key, or give a function: `key: (record) => …`.";
        refuse("invalid-key-field", `${subject} has a key that cannot be used. ${problem}`, hint);
      }
    }
  }
  for (const [name, param] of Object.entries(shape.params)) {
    checkParamShape(name, param, (fault, hint) =>
      refuse("invalid-parameter", `The parameter \`${name}\` of \`${className}\` ${fault}.`, hint),
    );
  }
  checkVolumes(className, shape, refuse);
  checkStateDeclared(className, shape, refuse);
}

function checkVolumes(className: string, shape: StreamletShape, refuse: Refuse): void {
  const volumes = Object.entries(shape.volumes);
  const refuseVolume = (name: string, fault: string, hint: string): void =>
    refuse("invalid-volume", `The volume \`${name}\` of \`${className}\` ${fault}.`, hint);
  for (const [name, { path }] of volumes) {
    if (!isLabel(name)) refuseVolume(name, "has an invalid name", labelHint(name));
    else if (name.length > longestName)
      refuseVolume(name, "has too long a name", "Use at most 63 characters.");
    if (normalMountPath(path) === undefined) {
      refuseVolume(
        name,
        `cannot be mounted at \`${path}\``,
        "Give an absolute path without `..`, such as `/mnt/data`.",
      );
    }
  }
  for (const [[name], [first]] of repeats(volumes, ([, { path }]) => normalMountPath(path))) {
    refuseVolume(name, `has the same path as \`${first}\``, "Give each volume a path of its own.");
  }
}

/** What an author must have declared for state and transactions to work. */
function checkStateDeclared(className: string, shape: StreamletShape, refuse: Refuse): void {
  const inlets = Object.entries(shape.inlets).filter(([, { broadcast }]) => !broadcast);
  if (shape.exactlyOnce && inlets.length === 0) {
    const message = `\`${className}\` ${shape.state ? "has state" : "is exactly-once"}, but has no inlet whose offsets its transactions could commit.`;
    refuse("invalid-exactly-once", message, "Give it an inlet that is not `broadcast`.");
  }
  for (const [name] of shape.state ? inlets.filter(([, { key }]) => key === undefined) : []) {
    const message = `\`${className}\` has state, which is kept by key, but its inlet \`${name}\` has no key.`;
    refuse("state-without-key", message, 'Give it one: `inlet(Schema, { key: "field" })`.');
  }
  for (const name of Object.keys(shape.state ?? {}).filter(
    (state) => !/^[A-Za-z][A-Za-z\d-]{0,62}$/.test(state),
  )) {
    const message = `The state \`${name}\` of \`${className}\` has a name that cannot be part of a topic's.`;
    refuse("invalid-name", message, "Use up to 63 letters, digits and hyphens, and start with a letter.");
  }
}
