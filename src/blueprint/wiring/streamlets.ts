import { repeats } from "../../common/collections.ts";
import type { Place } from "../../problems/problem.ts";
import { keyFieldProblem } from "../../schema/fields.ts";
import type { StreamletShape } from "../../streamlet/shape.ts";
import { checkStateDeclared } from "../checks/state.ts";
import { checkParamShape } from "../config/params.ts";
import { isLabel, labelHint, labelValue, longestName, serviceName, workloadName } from "../model/names.ts";
import { normalMountPath } from "../pod/rules.ts";
import type { Report } from "../reading/report.ts";

/** A streamlet of the blueprint. One whose class is unknown has no shape, and nothing more is said of it. */
export interface Streamlet {
  readonly name: string;
  readonly place: Place;
  readonly className?: string;
  readonly shape?: StreamletShape;
  readonly codeDigest?: string;
}

export type Streamlets = ReadonlyMap<string, Streamlet>;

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

export function checkKubernetesNames(appId: string, streamlets: Streamlets, report: Report): void {
  const all = [...streamlets.values()].filter(({ name }) => isLabel(name));
  const namings: readonly ((streamlet: Streamlet) => string | undefined)[] = [
    ({ name }) => workloadName(appId, name),
    ({ name, shape }) => (shape?.server ? serviceName(appId, name) : undefined),
    ({ name }) => labelValue(name),
  ];
  for (const naming of namings) {
    for (const [streamlet, first] of repeats(all, naming)) {
      const message = `\`${streamlet.name}\` and \`${first.name}\` would both be \`${naming(first)}\` in Kubernetes.`;
      report
        .about({ streamlet: streamlet.name })
        .error("name-collision", message, streamlet.place, "Rename one of them.");
    }
  }
}
