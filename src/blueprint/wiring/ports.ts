import type { Place } from "../../problems/problem.ts";
import { closest, didYouMean, listOf } from "../../problems/suggest.ts";
import type { PortRef } from "../model/app.ts";
import type { Direction } from "../model/ports.ts";
import type { Report } from "../reading/report.ts";
import { isSet, readList, refuse, type Setting, scalarText } from "../reading/setting.ts";
import type { Streamlet, Streamlets } from "./blueprint.ts";

/** A port's path, where someone wrote it. */
export interface Mention {
  readonly path: string;
  readonly direction: Direction;
  readonly place: Place;
  readonly report: Report;
}

export interface Port extends PortRef {
  readonly place: Place;
}

export function portNames({ shape }: Streamlet, direction: Direction): string[] {
  return Object.keys(shape?.[`${direction}s`] ?? {});
}

/** The paths in a list. One that lacks its brackets is reported and read all the same. */
export function readMentions(list: Setting | undefined, direction: Direction): Mention[] {
  if (!isSet(list)) return [];
  const alone = scalarText(list.value);
  if (alone !== undefined) refuse(list, "a list", `Write \`[${alone}]\`.`);
  const items = alone === undefined ? readList(list) : [list];
  return items.flatMap((item) => {
    const { value, report } = item;
    const text = scalarText(value)?.trim();
    if (text === undefined) return refuse(item, `an ${direction}`, "Write `streamlet.port`.") ?? [];
    const paths = text.split(/[\s,]+/);
    const isSeveral = paths.length > 1 && paths.every((path) => /^[^.]+\.[^.]+$/.test(path));
    if (isSeveral) refuse(item, `one ${direction}`, `Write \`[${paths.join(", ")}]\`.`);
    return (isSeveral ? paths : [text]).map((path) => ({ path, direction, place: value.place, report }));
  });
}

/** Splits at the last dot. A path without one is a streamlet alone. */
export function splitPath(path: string): { streamlet: string; port?: string } {
  const dot = path.lastIndexOf(".");
  return dot < 0 ? { streamlet: path } : { streamlet: path.slice(0, dot), port: path.slice(dot + 1) };
}

/** The port that is mentioned, if there is one. The older form lets a streamlet stand for its only port. */
export function findPort(mention: Mention, streamlets: Streamlets, allowsBare: boolean): Port | undefined {
  const { streamlet: name, port: written } = splitPath(mention.path);
  const streamlet = streamlets.get(name);
  const names = streamlet ? portNames(streamlet, mention.direction) : [];
  const port = written ?? (allowsBare && names.length === 1 ? names[0] : undefined);
  return port !== undefined && names.includes(port)
    ? { streamlet: name, port, place: mention.place }
    : undefined;
}

/**
 * Reports a mention that names no port, and returns the ports that it probably stood for, so that they are not
 * reported as unconnected too. `isFree` tells which ports nothing else mentions.
 */
export function explainMention(
  { path, direction, place, report: general }: Mention,
  streamlets: Streamlets,
  isFree: (direction: Direction, path: string) => boolean,
): [Direction, string][] {
  const { streamlet: name, port } = splitPath(path);
  const isWellFormed = port === undefined ? streamlets.has(name) : name !== "" && port !== "";
  const streamlet = streamlets.get(name) ?? streamlets.get(general.guess(name, streamlets.keys()) ?? "");
  const report = isWellFormed ? general.about({ streamlet: name }) : general;
  const names = streamlet ? portNames(streamlet, direction) : [];
  const paths = names.map((each) => `${streamlet?.name}.${each}`);
  const free = names.filter((each) => isFree(direction, `${streamlet?.name}.${each}`));
  const likely =
    closest(port ?? "", free) ?? closest(port ?? "", names) ?? (free.length === 1 ? free[0] : undefined);
  const meant = streamlet && likely !== undefined ? `${streamlet.name}.${likely}` : undefined;
  const excused = (meant === undefined ? paths : [meant]).map((each): [Direction, string] => [
    direction,
    each,
  ]);
  const choices = `\`${streamlet?.name}\` has ${paths.length === 0 ? `no ${direction}s` : `the ${direction}s ${listOf(paths)}`}.`;

  if (!streamlets.has(name) && (isWellFormed || /^[^.]+$/.test(path))) {
    const hint = didYouMean(meant ?? streamlet?.name, "Add it to `streamlets`, or remove it here.");
    report.error("unknown-streamlet", `The blueprint has no streamlet \`${name}\`.`, place, hint);
  } else if (!isWellFormed) {
    const message = `\`${path}\` is not a port's path.`;
    report.error("invalid-port-path", message, place, didYouMean(meant, "Write `streamlet.port`."));
  } else if (streamlet?.shape === undefined) {
    return [];
  } else if (port === undefined) {
    const message = `\`${path}\` does not say which ${direction} is meant.`;
    report.error("invalid-port-path", message, place, didYouMean(meant, choices));
  } else if (portNames(streamlet, opposite[direction]).includes(port)) {
    const message = `\`${path}\` is an ${opposite[direction]}, but an ${direction} is needed here.`;
    const isSwapped = isFree(opposite[direction], path);
    const hint = isSwapped ? `Outlets produce and inlets consume. ${choices}` : didYouMean(meant, choices);
    report.error("wrong-port-direction", message, place, hint);
    return [...excused, [opposite[direction], path]];
  } else {
    report.error(
      "unknown-port",
      `\`${name}\` has no ${direction} \`${port}\`.`,
      place,
      didYouMean(meant, choices),
    );
  }
  return excused;
}

const opposite = { inlet: "outlet", outlet: "inlet" } as const;
