import type { V1Toleration } from "@kubernetes/client-node";
import { withoutUndefined } from "../../common/collections.ts";
import type { PodSettings } from "../model/app.ts";
import {
  ignoredKey,
  isSet,
  readChoice,
  readFields,
  readInteger,
  readList,
  readValid,
  type Setting,
} from "../reading/setting.ts";
import { readContainer } from "./container.ts";
import { conflict, labelText, qualifiedName, readAnnotations, readLabels } from "./rules.ts";
import { readVolumes } from "./volumes.ts";

/** Reads one of `kubernetes.pods`, leaving out what is empty. */
export function readPod(pod: Setting | undefined, inherited: PodSettings["volumes"] = []): PodSettings {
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
  const settings = {
    labels: readLabels(fields.labels),
    annotations: readAnnotations(fields.annotations),
    nodeSelector: readLabels(fields["node-selector"]),
    tolerations: readList(fields.tolerations).map(readToleration),
    volumes,
    ...readContainer(container, volumes),
  };
  return Object.fromEntries(
    Object.entries(settings).filter(([, value]) => Object.keys(value ?? {}).length > 0),
  );
}

function readToleration(item: Setting): V1Toleration {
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
