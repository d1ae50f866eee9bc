import type { StreamletShape } from "../../streamlet/shape.ts";
import type { AppTopic, PodSettings, Toleration } from "../app.ts";
import { withoutUndefined } from "../records.ts";
import type { Report } from "../report.ts";
import {
  ignoredKey,
  isSet,
  readChoice,
  readFields,
  readInteger,
  readList,
  readValid,
  type Setting,
} from "../setting.ts";
import { readContainer } from "./container.ts";
import { conflict, labelText, qualifiedName, readAnnotations, readLabels } from "./rules.ts";
import { readVolumes } from "./volumes.ts";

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
const enginePods = ["pod", "driver", "executor", "job-manager", "task-manager"] as const;

/** Reads a streamlet's `kubernetes` section, merged over its runtime's. */
export function readKubernetes(section: Setting | undefined, workload: Workload): PodSettings {
  if (section === undefined) return {};
  // Named alike for every streamlet, so that a mistake in a runtime's section is reported once.
  const shared = { ...section, path: "kubernetes", report: workload.report };
  const { pods, autoscaling } = readFields(shared, ["pods", "autoscaling"]);
  const { pod } = readFields(pods, ["pod"], (other) =>
    ignoredKey(other, "A streamlet has one pod, named `pod`."),
  );
  const settings = {
    ...readPod(pod),
    autoscaling: readAutoscaling(autoscaling, workload),
  };
  return Object.fromEntries(
    Object.entries(settings).filter(([, value]) => Object.keys(value ?? {}).length > 0),
  );
}

/** Checks the `kubernetes` section of Spark or Flink, whose other pods may mount the volumes of `pod`. */
export function checkEnginePods(section: Setting | undefined): void {
  const pods = readFields(readFields(section, ["pods"]).pods, enginePods);
  const { volumes } = readPod(pods.pod);
  for (const name of enginePods.slice(1)) {
    const pod = pods[name];
    const { labels = {} } = readPod(pod, volumes);
    if (pod && name.endsWith("-manager") && Object.keys(labels).length > 0) {
      conflict(pod, "may not have labels of its own", "Put them under `pods.pod`.");
    }
  }
}

function readPod(
  pod: Setting | undefined,

  inherited: PodSettings["volumes"] = [],
): PodSettings {
  const fields = readFields(pod, [
    "labels",
    "annotations",
    "node-selector",
    "tolerations",
    "volumes",
    "containers",
  ]);
  const volumes = [...inherited, ...readVolumes(fields.volumes)];
  const { container } = readFields(fields.containers, ["container"], (other) =>
    ignoredKey(other, "A pod has one container, named `container`."),
  );
  return {
    labels: readLabels(fields.labels),
    annotations: readAnnotations(fields.annotations),
    nodeSelector: readLabels(fields["node-selector"]),
    tolerations: readList(fields.tolerations).map(readToleration),
    volumes,
    ...readContainer(container, volumes),
  };
}

function readToleration(item: Setting): Toleration {
  const fields = readFields(item, ["key", "operator", "value", "effect", "toleration-seconds"]);
  const toleration = withoutUndefined({
    key: readValid(fields.key, qualifiedName),
    operator: readChoice(fields.operator, ["Equal", "Exists"]),
    value: readValid(fields.value, labelText),
    effect: readChoice(fields.effect, ["NoSchedule", "PreferNoSchedule", "NoExecute"]),
    tolerationSeconds: readInteger(fields["toleration-seconds"], 0),
  });
  const isRefused = (["operator", "effect"] as const).some((key) => isSet(fields[key]) && !toleration[key]);
  if (isRefused || item.value.kind !== "object") return toleration;
  if (!isSet(fields.key) && toleration.operator !== "Exists") {
    conflict(item, "has no `key`", "Give it one, or set `operator = Exists` to tolerate every taint.");
  }
  if (toleration.operator === "Exists" && toleration.value) {
    conflict(item, "has both `operator = Exists` and a `value`", "Remove one of the two.");
  }
  if (toleration.tolerationSeconds !== undefined && toleration.effect !== "NoExecute") {
    conflict(
      item,
      "has `toleration-seconds` without `effect = NoExecute`",
      "Set that effect, or remove the seconds.",
    );
  }
  return toleration;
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
