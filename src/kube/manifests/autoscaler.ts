import type { AppStreamlet } from "../../blueprint/model/app.ts";
import { labelValue, workloadName } from "../../blueprint/model/names.ts";
import { error, type Problem } from "../../problems/problem.ts";
import type { Binding } from "../../streamlet/binding.ts";
import { streamletMetadata } from "../model/metadata.ts";
import { type KubeObject, typeOf } from "../model/objects.ts";
import type { Release } from "../model/release.ts";
import { sharedInlets, usefulReplicas } from "./inlets.ts";
import { kedaAccess } from "./keda-access.ts";

export interface Autoscaler {
  readonly objects: KubeObject[];
  /** For the streamlet's Secret, where KEDA reads them. */
  readonly credentials: Record<string, string>;
  readonly problems: Problem[];
}

/** A KEDA ScaledObject that follows the lag of each inlet, and what KEDA needs to log in to Kafka. */
export function autoscalerOf(release: Release, streamlet: AppStreamlet, binding: Binding): Autoscaler {
  const autoscaler: Autoscaler = { objects: [], credentials: {}, problems: [] };
  const { autoscaling } = streamlet.kubernetes;
  if (autoscaling === undefined) return autoscaler;
  const name = workloadName(release.app.id, streamlet.name);

  const triggers = sharedInlets(streamlet, binding).map(([inlet, { topic, group, start }]) => {
    const properties = { ...topic.connection, ...topic.consumer };
    const { address, values, variables, obstacles } = kedaAccess(properties);
    autoscaler.problems.push(
      ...obstacles.map(({ reason, hint }) =>
        error(
          "autoscaling-unsupported",
          `KEDA cannot be given access to \`${topic.name}\` to scale \`${streamlet.name}\`: ${reason}.`,
          {
            hint,
            streamlet: streamlet.name,
          },
        ),
      ),
    );
    const trigger = {
      type: "kafka",
      metadata: {
        ...address,
        consumerGroup: group,
        // With no topic named, KEDA takes all that the group reads.
        topic: topic.pattern === undefined ? topic.name : undefined,
        lagThreshold: String(autoscaling.lagThreshold),
        offsetResetPolicy: (start ?? properties["auto.offset.reset"]) === "latest" ? "latest" : "earliest",
      },
    };
    if (values.length === 0) return trigger;

    const secretTargetRef = values.map(([parameter, value]) => {
      const key = `keda.${labelValue(inlet)}.${parameter}`;
      autoscaler.credentials[key] = value;
      return { parameter, name, key };
    });
    const env = variables.map(([parameter, variable]) => ({
      parameter,
      name: variable,
      containerName: name,
    }));
    const metadata = streamletMetadata(release, streamlet.name, { name: `${name}.${labelValue(inlet)}` });
    autoscaler.objects.push({
      ...typeOf("TriggerAuthentication"),
      metadata,
      spec: { secretTargetRef, env: env.length === 0 ? undefined : env },
    });
    return { ...trigger, authenticationRef: { name: metadata.name } };
  });

  if (triggers.length === 0) {
    const message = `\`${streamlet.name}\` has only broadcast inlets, so it has no lag to be scaled by.`;
    const hint = "Remove its `kubernetes.autoscaling`, and use `scale`.";
    autoscaler.problems.push(error("autoscaling-unsupported", message, { hint, streamlet: streamlet.name }));
  }
  const useful = usefulReplicas(streamlet, binding);
  autoscaler.objects.push({
    ...typeOf("ScaledObject"),
    metadata: streamletMetadata(release, streamlet.name),
    spec: {
      scaleTargetRef: { name, envSourceContainerName: name },
      minReplicaCount: autoscaling.minReplicas,
      maxReplicaCount: autoscaling.maxReplicas ?? (useful && Math.max(autoscaling.minReplicas, useful)),
      // KEDA's own name for it has a prefix, which a long name has no room for.
      advanced: { horizontalPodAutoscalerConfig: { name } },
      triggers,
    },
  });
  return autoscaler;
}
