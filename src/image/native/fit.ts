import { error, type Problem, warning } from "../../problems/problem.ts";
import { type Binary, describeLibc, type Libc } from "./binary.ts";

/** Native code that a streamlet loads. A platform suits it if any one of the binaries fits. */
export interface NativeDependency {
  readonly name: string;
  readonly binaries: readonly Binary[];
  /** The streamlet may well run without: it is an optional dependency, or a helper program. */
  readonly optional: boolean;
}

/** A Linux system to run on. What is not known of it is not held against a binary. */
export interface Target {
  readonly architecture: string;
  readonly libc?: Libc;
  readonly nodeMajor?: number;
}

const hint =
  "Install for the image's system (as with `npm ci --os=linux --cpu=x64 --libc=glibc`, or in a container of the base), " +
  "or choose a `--base` and `--platform` that fit.";

/**
 * The targets that the native code runs on. Others are left out with a warning, unless they were `demanded` or
 * none is left: that is an error.
 */
export function fittingTargets<T extends Target>(
  targets: readonly T[],
  natives: readonly NativeDependency[],
  demanded: boolean,
): { fitting: T[]; problems: Problem[] } {
  const fitting = targets.filter((target) =>
    natives.every((native) => native.optional || suits(target, native)),
  );
  const problems = natives.flatMap((native) => {
    const unfit = (native.optional ? fitting : targets).filter((target) => !suits(target, native));
    if (unfit.length === 0) return [];
    const message = describeMisfit(native, unfit);
    if (native.optional) return warning("native-mismatch", `${message} It may run without.`, { hint });
    if (demanded || fitting.length === 0) return error("native-mismatch", message, { hint });
    return warning("native-mismatch", `${message} The image is built for the other platforms only.`, {
      hint: "Name the platforms that you run on with `--platform`.",
    });
  });
  return { fitting, problems };
}

/** With no base to compare, says which of the usual platforms the bundle would fail on. */
export function misfitWarnings(natives: readonly NativeDependency[]): Problem[] {
  return natives.flatMap((native) => {
    const unfit = [{ architecture: "amd64" }, { architecture: "arm64" }].filter(
      (target) => !suits(target, native),
    );
    return unfit.length === 0 ? [] : warning("native-mismatch", describeMisfit(native, unfit), { hint });
  });
}

function suits(target: Target, { binaries }: NativeDependency): boolean {
  return binaries.some(
    ({ architecture, libc, nodeMajor }) =>
      architecture === target.architecture &&
      (!libc || !target.libc || offers(target.libc, libc)) &&
      (!nodeMajor || !target.nodeMajor || nodeMajor === target.nodeMajor),
  );
}

function offers(present: Libc, needed: Libc): boolean {
  if (present.name === "glibc" && needed.name === "glibc") return present.minor >= needed.minor;
  return present.name === needed.name;
}

function describeMisfit({ name, binaries }: NativeDependency, unfit: readonly Target[]): string {
  const names = (items: readonly (Target | Binary)[]): string => [...new Set(items.map(describe))].join(", ");
  const installed =
    binaries.length === 0 ? "None is installed." : `What is installed is for ${names(binaries)}.`;
  return `\`${name}\` has no native binary for ${names(unfit)}. ${installed}`;
}

function describe(item: Target | Binary): string {
  if ("system" in item && item.system !== "Linux") return item.system;
  const details = [item.libc && describeLibc(item.libc), item.nodeMajor && `Node ${item.nodeMajor}`].filter(
    Boolean,
  );
  return `linux/${item.architecture}${details.length > 0 ? ` (${details.join(", ")})` : ""}`;
}
