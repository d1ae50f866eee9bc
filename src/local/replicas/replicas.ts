import { mkdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { bindingOf } from "../../blueprint/binding/binding.ts";
import type { App, AppStreamlet } from "../../blueprint/model/app.ts";
import { mapValues, own } from "../../common/collections.ts";
import { engineFacts } from "../../engines/engines.ts";
import { failure, messageOf } from "../../problems/problem.ts";
import type { Binding } from "../../streamlet/binding.ts";
import type { ReplicaId } from "../events/events.ts";

/** Every streamlet's first replica in name order, then the further ones, so that scaling moves no port. */
export function replicaIds(app: App, scale: ReadonlyMap<string, number>): ReplicaId[] {
  return app.streamlets
    .flatMap(({ name: streamlet, shape }) => {
      const most = engineFacts(shape)?.scalesBy === "parallelism" ? 1 : Infinity;
      const length = Math.min(scale.get(streamlet) ?? 1, most);
      return Array.from({ length }, (_, index) => ({ streamlet, replica: index + 1 }));
    })
    .sort((a, b) => a.replica - b.replica);
}

/** A binding whose volumes are folders of this machine: as configured, relative to `folder`, or else in `scratch`. */
export function localBinding(
  app: App,
  { name, localVolumes }: AppStreamlet,
  folder: string,
  scratch: string,
): Binding {
  const binding = bindingOf(app, name);
  const volumes = mapValues(binding.volumes, (_, volume) => {
    const configured = own(localVolumes, volume);
    const path = configured === undefined ? join(scratch, name, volume) : resolve(folder, configured);
    try {
      mkdirSync(path, { recursive: true });
      return path;
    } catch (cause) {
      throw failure(
        "volume-unusable",
        `The volume \`${volume}\` of \`${name}\` cannot be a folder: ${messageOf(cause)}.`,
        {
          hint: `Name another in local.conf, as \`streamwright.streamlets.${name}.volume-mounts.${volume}\`.`,
          streamlet: name,
          cause,
        },
      );
    }
  });
  return { ...binding, volumes };
}
