import { amountOf } from "../../blueprint/model/quantity.ts";
import { launcherJar } from "../../engines/engine.ts";
import { flink } from "../../engines/flink/engine.ts";
import { flinkFacts } from "../../engines/flink/facts.ts";
import { error } from "../../problems/problem.ts";
import type { JsonObject } from "../../schema/schema.ts";
import { pullPolicyOf } from "../model/images.ts";
import { type Job, typeOf } from "../model/objects.ts";
import { mebibytesOf } from "../model/resources.ts";
import { fieldAt, type JobEngine, type JobPlan, type Operator, type OperatorReport } from "./operator.ts";

const { version, jars, mainClass } = flinkFacts.image;
const keyGroups = "pipeline.max-parallelism";
const mostKeyGroups = 32768;
const savepointOnDeletion = "kubernetes.operator.job.savepoint-on-deletion";
const managers = {
  leader: { name: "jobmanager", memory: "1600m", totals: [["flink"], ["heap"]] },
  workers: { name: "taskmanager", memory: "1728m", totals: [["flink"], ["task.heap", "managed"]] },
};
type Role = keyof typeof managers;

const defaults = {
  // State is stored in this many parts, which can never change. Flink would derive it from the first parallelism.
  [keyGroups]: "128",
  // Output is committed at each checkpoint. For some upgrades the operator would make this five minutes.
  "execution.checkpointing.interval": "10 s",
  "kubernetes.operator.job.restart.failed": "true",
  // Stopping at a savepoint commits the output that is under way, which a cancelled job would leave open.
  [savepointOnDeletion]: "true",
};

const operator: Operator = {
  id: "flink",
  title: "the Flink Kubernetes Operator",
  type: typeOf("FlinkDeployment"),
  followsEdits: true,
  containers: { leader: "flink-main-container", workers: "flink-main-container" },
  rules: [
    {
      apiGroups: [""],
      resources: ["pods", "configmaps"],
      verbs: ["get", "list", "watch", "create", "update", "patch", "delete"],
    },
    { apiGroups: ["apps"], resources: ["deployments"], verbs: ["get", "delete"] },
    // What it makes belongs to its Deployment, which some clusters, such as OpenShift, allow only with this.
    { apiGroups: ["apps"], resources: ["deployments/finalizers"], verbs: ["update"] },
  ],
  reserved: [
    [
      /^(?:execution\.checkpointing\.(?:storage|externalized-checkpoint-retention)|state\.checkpoint-storage|high-availability(?:\.(?:type|storageDir))?)$/,
      "Say where state is kept with `kubernetes.checkpoints`.",
    ],
    [
      /^(?:kubernetes\.(?:cluster-id|namespace|container\.image(?:\.ref|\.pull-policy)?|pod-template-file.*)|high-availability\.cluster-id|execution\.(?:savepoint|state-recovery)\.path|pipeline\.jars)$/,
      "Remove it.",
    ],
    [/^kubernetes\.(?:\w+\.)?service-account$/, "Use --serviceaccount."],
    [
      /^kubernetes\.operator\.job\.drain-on-savepoint-deletion$/,
      "Remove it: it would close every open window, and a later deploy resumes from that state.",
    ],
  ],

  sizedSettings: (resources) =>
    (["leader", "workers"] as const).flatMap((role) => {
      const { name } = managers[role];
      const { cpu, memory, factors } = sizeOf(role, resources);
      return [
        ...(cpu ? [`kubernetes.${name}.cpu`, `kubernetes.${name}.cpu.amount`] : []),
        ...(memory ? [`${name}.memory.process.size`] : []),
        ...Object.keys(factors),
      ];
    }),
  spec(plan) {
    const { image, checkpoints } = plan;
    const [leader, workers] = [managerOf("leader", plan), managerOf("workers", plan)];
    return {
      image,
      imagePullPolicy: pullPolicyOf(image),
      flinkVersion: `v${version.split(".", 2).join("_")}`,
      serviceAccount: plan.serviceAccount,
      flinkConfiguration: {
        ...defaults,
        ...plan.settings,
        ...leader.settings,
        ...workers.settings,
        "execution.checkpointing.dir": `${checkpoints}/checkpoints`,
        "execution.checkpointing.savepoint-dir": `${checkpoints}/savepoints`,
        "execution.checkpointing.externalized-checkpoint-retention": "RETAIN_ON_CANCELLATION",
        // Without it, a job manager that restarts goes back to the savepoint that it first started from.
        "high-availability.type": "kubernetes",
        "high-availability.storageDir": `${checkpoints}/ha`,
      },
      jobManager: leader.spec,
      taskManager: workers.spec,
      job: {
        jarURI: `local://${jars}/${launcherJar}`,
        entryClass: mainClass,
        args: [plan.jobFile],
        upgradeMode: "savepoint",
      },
    };
  },
  scaled: (replicas) => ({
    job: { parallelism: Math.max(replicas, 1), state: replicas === 0 ? "suspended" : "running" },
  }),
  countFault(job, replicas) {
    const most = keyGroupsOf(fieldAt(job.spec, "flinkConfiguration") ?? {});
    if (!(replicas > most)) return undefined;
    const hint = `To go further, deploy it under a new name with a higher \`${keyGroups}\`.`;
    return { reason: `its state is stored in ${most} parts`, hint };
  },
  replicasOf: ({ spec }) =>
    fieldAt(spec, "job", "state") === "suspended" ? 0 : (fieldAt<number>(spec, "job", "parallelism") ?? 1),
  templatesOf: ({ spec }) => ["jobManager", "taskManager"].map((role) => fieldAt(spec, role, "podTemplate")),
  isLeader: ({ metadata }) => metadata.labels?.component === "jobmanager",
  reportOf,
  // The operator insists on the savepoint even of a job that cannot start or keeps failing, which can take none.
  abandoned({ spec, status }) {
    const state = fieldAt<string>(status, "jobStatus", "state");
    const canStop = !state || ["RUNNING", "FINISHED", "FAILED", "CANCELED"].includes(state);
    if (canStop || fieldAt(spec, "flinkConfiguration", savepointOnDeletion) === "false") return undefined;
    return { flinkConfiguration: { [savepointOnDeletion]: "false" } };
  },
};

export const flinkJobs: JobEngine = {
  definition: flink,
  operators: [operator],
  // With less, Flink's fixed shares of a task manager's memory leave too little for its heap.
  leastMemory: 1024,
  memoryOf: ({ requests, limits } = {}) => requests?.memory ?? limits?.memory,
  // The first deploy fixes the number of key groups for good.
  problems({ name, config }) {
    const count = keyGroupsOf(config);
    if (Number.isInteger(count) && count >= 1 && count <= mostKeyGroups) return [];
    const message = `The setting \`${keyGroups}\` of \`${name}\` is \`${config[keyGroups]}\`.`;
    return [error("invalid-value", message, { hint: `Write a whole number from 1 to ${mostKeyGroups}.` })];
  },
  // Flink would stop the job, and then refuse to start from its own savepoint.
  upgradeProblems(recorded, { name, config }) {
    const [before, after] = [keyGroupsOf(recorded.config), keyGroupsOf(config)];
    if (before === after) return [];
    const message = `The state of \`${name}\` is stored in ${before} parts, and Flink cannot read it as ${after}.`;
    const hint = `Keep \`${keyGroups}\` at ${before}, or give the streamlet a new name.`;
    return [error("upgrade-orphans-state", message, { hint, streamlet: name })];
  },
};

function managerOf(role: Role, plan: JobPlan): { spec: JsonObject; settings: JsonObject } {
  const { name, memory: defaultMemory, totals } = managers[role];
  const { cpu, memory, factors } = sizeOf(role, plan.resources);
  const setting = (part: string): string | undefined => plan.settings[`${name}.memory.${part}.size`];
  // Flink works out the rest from any of these, and refuses a size of the process that does not agree.
  const isSized = totals.some((parts) => parts.every(setting));
  const size = memory ? `${mebibytesOf(memory)}m` : (setting("process") ?? (!isSized && defaultMemory));
  const resource = { ...(cpu && { cpu: Number(amountOf(cpu).toFixed(3)) }), ...(size && { memory: size }) };
  return { spec: { resource, podTemplate: plan.templates[role] }, settings: factors };
}

/** Flink sizes its process to the request, and derives the limit from that by a factor. */
function sizeOf(
  role: Role,
  resources: JobPlan["resources"],
): { cpu?: string; memory?: string; factors: JsonObject } {
  const { requests, limits } = resources[role] ?? {};
  const factors = ["cpu", "memory"].flatMap((resource) => {
    const [request, limit] = [requests?.[resource], limits?.[resource]];
    if (request === undefined || limit === undefined || amountOf(request) === 0) return [];
    const name = `kubernetes.${managers[role].name}.${resource}.limit-factor`;
    return [[name, String(amountOf(limit) / amountOf(request))]];
  });
  return {
    cpu: requests?.cpu ?? limits?.cpu,
    memory: flinkJobs.memoryOf(resources[role]),
    factors: Object.fromEntries(factors),
  };
}

/** The number of parts in which a job with these settings stores its state. */
function keyGroupsOf(settings: JsonObject): number {
  return Number(settings[keyGroups] ?? defaults[keyGroups]);
}

function reportOf({ metadata, status }: Job): OperatorReport {
  const lifecycle = fieldAt<string>(status, "lifecycleState");
  const jobState = fieldAt<string>(status, "jobStatus", "state");
  const error = messageIn(fieldAt(status, "error"));
  // Until the operator has acted on the present spec, all that it says is of the one before.
  if ((fieldAt<number>(status, "observedGeneration") ?? Infinity) < (metadata.generation ?? 0)) {
    return { phase: "starting", state: "UPGRADING", error };
  }
  const isSettled = lifecycle === "STABLE" || lifecycle === "DEPLOYED";
  const state = (isSettled && jobState) || lifecycle;
  const hasFailed = state === "FAILED" || fieldAt(status, "jobManagerDeploymentStatus") === "ERROR";
  if (hasFailed) return { phase: "failed", state, error };
  if (lifecycle === "SUSPENDED") return { phase: "stopped", state };
  return { phase: state === "RUNNING" ? "running" : "starting", state, error };
}

/** The operator writes an error as JSON, unless it has none. */
function messageIn(error: string | undefined): string | undefined {
  try {
    const { message, throwableList = [] } = JSON.parse(error ?? "");
    return throwableList.at(-1)?.message ?? message;
  } catch {
    return error || undefined;
  }
}
