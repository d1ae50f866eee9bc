import { withoutUndefined } from "../../common/collections.ts";
import type { StreamletShape } from "../../streamlet/shape.ts";
import type { AppTopic, PodSettings } from "../model/app.ts";
import { engineRules } from "../model/engines.ts";
import type { Report } from "../reading/report.ts";
import { ignoredKey, isSet, readFields, readInteger, type Setting } from "../reading/setting.ts";
import { readJobSettings } from "./engines.ts";
import { readPod } from "./pod.ts";
import { conflict } from "./rules.ts";

/** The streamlet that the settings are for. */
interface Workload {
  readonly shape: StreamletShape;
  /** The topics that it reads. */
  readonly inputs: readonly AppTopic[];
  /** Its own `kubernetes` section, without the runtime's beneath it. */
  readonly own?: Setting;
  readonly report: Report;
}

const defaultLagThreshold = 1000;

/** Reads a streamlet's `kubernetes` section, merged over its runtime's. */
export function readKubernetes(section: Setting | undefined, workload: Workload): PodSettings {
  if (section === undefined) return {};
  // Named alike for every streamlet, so that a mistake in a runtime's section is reported once.
  const shared = { ...section, path: "kubernetes", report: workload.report };
  const { runtime } = workload.shape;
  const job = runtime && engineRules[runtime.kind].job;
  if (job) return readJobSettings(shared, runtime.kind, job);
  // Our own image has its user. Another's may need a different one.
  const fields = readFields(shared, ["pods", "autoscaling", ...(runtime ? (["run-as-user"] as const) : [])]);
  const { pod } = readFields(fields.pods, ["pod"], (other) =>
    ignoredKey(other, "A streamlet has one pod, named `pod`."),
  );
  return withoutUndefined({
    ...readPod(pod),
    autoscaling: readAutoscaling(fields.autoscaling, workload),
    runAsUser: readInteger(fields["run-as-user"], 0),
  });
}

function readAutoscaling(section: Setting | undefined, workload: Workload): PodSettings["autoscaling"] {
  if (!isSet(section)) return undefined;
  const { shape, inputs, own } = workload;
  const fields = readFields(section, ["min-replicas", "max-replicas", "lag-threshold"]);
  const minReplicas = readInteger(fields["min-replicas"], 0) ?? 1;
  const maxReplicas = readInteger(fields["max-replicas"], Math.max(1, minReplicas));
  const lagThreshold = readInteger(fields["lag-threshold"], 1) ?? defaultLagThreshold;
  if (Object.keys(shape.inlets).length === 0) {
    // A runtime's setting is meant for those of its streamlets that have lag.
    const isOwn = own?.value.kind === "object" && own.value.fields.has("autoscaling");
    return isOwn
      ? conflict(section, "follows consumer lag, but this streamlet has no inlet", "Use `scale`.")
      : undefined;
  }
  const partitions = Math.max(...inputs.map((topic) => (topic.managed ? topic.partitions : Infinity)));
  if (maxReplicas !== undefined && inputs.length > 0 && maxReplicas > partitions) {
    section.report.warning(
      "idle-replicas",
      `\`${section.path}\` allows ${maxReplicas} replicas, but only ${partitions} can have a partition to read.`,
      fields["max-replicas"]?.value.place,
      "Lower `max-replicas`, or give the topic more `partitions`.",
    );
  }
  return withoutUndefined({ minReplicas, maxReplicas, lagThreshold });
}
