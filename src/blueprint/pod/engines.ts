import { withoutUndefined } from "../../common/collections.ts";
import { type EngineName, runtimeNames } from "../../streamlet/runtime-shape.ts";
import type { CheckpointStorage, JobSettings, PodSettings } from "../model/app.ts";
import { engineRules, type JobRules } from "../model/engines.ts";
import {
  ignoredKey,
  isSet,
  overlay,
  readChoice,
  readFields,
  readInteger,
  readValid,
  type Setting,
} from "../reading/setting.ts";
import { readPod } from "./pod.ts";
import { conflict } from "./rules.ts";
import { readObjectName, readOneOf } from "./volumes.ts";

const jobs = Object.values(engineRules).flatMap(({ job }) => job ?? []);
const roleNames = jobs.flatMap(({ roles }) => roles);
const podNames = ["pod", ...roleNames];
const keys = ["pods", "checkpoints", "operator", "run-as-user", "autoscaling"] as const;

const durableUri = {
  // Azure's have a container before the `@`. With a colon there, it is a login.
  test: (uri: string): boolean =>
    /^(?!(?:file|local):)[a-z][a-z\d+.-]*:\/\/(?:[\w-]+@)?[^\s?#@]+$/i.test(uri),
  expected: "the URI of shared storage, with no login in it",
  hint: 'Write one such as `"s3://bucket/checkpoints"`. A pod\'s own files go with it: for a volume, name its `claim`.',
};

/** Reads the `kubernetes` section of a streamlet that an operator runs. Each role's pod is laid over `pod`. */
export function readJobSettings(
  section: Setting | undefined,
  engine: EngineName,
  { roles, operators }: JobRules,
): PodSettings {
  const fields = readFields(section, keys);
  const pods = readFields(fields.pods, podNames);
  for (const name of roleNames.filter((each) => !roles.includes(each))) {
    if (pods[name]) ignoredKey(pods[name], `The pods here are \`${roles.join("` and `")}\`.`);
  }
  if (isSet(fields.autoscaling)) {
    conflict(fields.autoscaling, "cannot scale a job of Flink or Spark", "Remove it, and use `scale`.");
  }
  if (operators.length === 0 && isSet(fields.operator))
    ignoredKey(fields.operator, `${runtimeNames[engine]} has one operator.`);
  const [leader = {}, workers = {}] = roles.map((role) => readPod(overlay(pods.pod, pods[role])));
  const job = withoutUndefined<JobSettings>({
    workers,
    checkpoints: readCheckpoints(fields.checkpoints),
    operator: operators.length > 0 ? readChoice(fields.operator, operators) : undefined,
  });
  return withoutUndefined({ ...leader, runAsUser: readInteger(fields["run-as-user"], 0), job });
}

/** Checks the section of an engine that no streamlet uses. Its other pods may mount the volumes of `pod`. */
export function checkEnginePods(section: Setting | undefined): void {
  const pods = readFields(readFields(section, keys).pods, podNames);
  const { volumes } = readPod(pods.pod);
  for (const { roles, allowsRoleLabels } of jobs) {
    for (const pod of roles.map((role) => pods[role])) {
      const { labels = {} } = readPod(pod, volumes);
      if (pod && !allowsRoleLabels && Object.keys(labels).length > 0) {
        conflict(pod, "may not have labels of its own", "Put them under `pods.pod`.");
      }
    }
  }
}

function readCheckpoints(section: Setting | undefined): CheckpointStorage | undefined {
  if (!isSet(section)) return undefined;
  const kinds = ["claim", "uri"] as const;
  const fields = readFields(section, kinds);
  const kind = readOneOf(section, fields, kinds);
  if (kind === "claim") return { claim: readObjectName(fields.claim, section) };
  const uri = kind && readValid(fields.uri, durableUri);
  return uri === undefined ? undefined : { uri: uri.replace(/(?<![:/])\/+$/, "") };
}
