import { counted } from "../../common/text.ts";
import { error, type Problem, warning } from "../../problems/problem.ts";
import { suggest } from "../../problems/suggest.ts";
import { annotations, isAutoscaled, streamletOf } from "../model/metadata.ts";
import type { Controller } from "../model/objects.ts";

export function unknownStreamlets(
  appId: string,
  named: Iterable<string>,
  known: readonly string[],
): Problem[] {
  return [...named]
    .filter((streamlet) => !known.includes(streamlet))
    .map((streamlet) =>
      error("unknown-streamlet", `\`${appId}\` has no streamlet \`${streamlet}\`.`, {
        hint: suggest(streamlet, known, "streamlets"),
        streamlet,
      }),
    );
}

/** Why this many replicas will not do what the user expects. */
export function replicaWarnings(controller: Controller, replicas: number): Problem[] {
  const streamlet = streamletOf(controller);
  const partitions = Number(controller.metadata.annotations?.[annotations.partitions]);
  const problems: Problem[] = [];
  if (replicas > partitions) {
    problems.push(
      warning(
        "idle-replicas",
        `\`${streamlet}\` has ${replicas} replicas but only ${counted(partitions, "partition")} to read, so ${replicas - partitions} will sit idle.`,
        { hint: "Kafka gives each partition to one replica. Add partitions to go further.", streamlet },
      ),
    );
  }
  if (isAutoscaled(controller)) {
    problems.push(
      warning("autoscaled", `\`${streamlet}\` is autoscaled, so KEDA will soon choose its own count.`, {
        hint: "Change `kubernetes.autoscaling` in its configuration instead.",
        streamlet,
      }),
    );
  }
  return problems;
}
