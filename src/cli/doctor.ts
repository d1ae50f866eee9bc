import { accessSync, constants, existsSync } from "node:fs";
import { succeeds } from "../common/errors.ts";
import { ancestors } from "../common/paths.ts";
import { type JvmEngineName, jvmEngines } from "../engines/engines.ts";
import { isProblemError, messageOf } from "../problems/problem.ts";
import { hasCompiler, whyNoJava } from "../processes/java.ts";
import { type PinnedJars, pinnedJars, whyNotFetched } from "../processes/maven.ts";
import { cachePath } from "../project/installation.ts";
import { runtimeNames } from "../streamlet/runtime-shape.ts";

interface Ability {
  readonly name: "compile" | "kafka" | JvmEngineName | "build" | "deploy";
  readonly title: string;
  /** Whether nothing works without it. */
  readonly essential: boolean;
  readonly available: boolean;
  readonly detail: string;
  readonly hint?: string;
}

type Finding = Pick<Ability, "available" | "detail" | "hint">;

type Check = [name: Ability["name"], title: string, run: () => Finding | Promise<Finding>];

const oldestNode = [20, 19] as const;

/** Looks at this machine alone: it downloads nothing, and contacts no broker, registry or cluster. */
export function examine(): Promise<Ability[]> {
  const checks: Check[] = [
    ["compile", "verify, test and run in memory", compiling],
    ["kafka", "run on a managed Kafka", () => onJava(pinnedJars("Kafka", "kafka"), false)],
    ...jvmEngines.map(
      (name): Check => [
        name,
        `run ${runtimeNames[name]} streamlets`,
        () => onJava(pinnedJars(runtimeNames[name], "engines", name), true),
      ],
    ),
    ["build", "build images", () => cacheFault() ?? { available: true, detail: "Docker is not needed" }],
    ["deploy", "deploy to Kubernetes", deploying],
  ];
  return Promise.all(
    checks.map(async ([name, title, check]) => ({
      name,
      title,
      essential: name === "compile",
      ...(await check()),
    })),
  );
}

async function compiling(): Promise<Finding> {
  const [major = 0, minor = 0] = process.versions.node.split(".").map(Number);
  const detail = `Node ${process.versions.node}`;
  if (major < oldestNode[0] || (major === oldestNode[0] && minor < oldestNode[1]))
    return { available: false, detail, hint: `Install Node ${oldestNode.join(".")} or later.` };
  try {
    await (await import("esbuild")).transform("");
    return { available: true, detail };
  } catch (thrown) {
    const hint = "Install Streamwright again on this machine: esbuild has a binary for each platform.";
    return {
      available: false,
      detail: `esbuild does not run: ${messageOf(thrown).trim().split("\n")[0]}`,
      hint,
    };
  }
}

async function onJava(jars: PinnedJars, compiles: boolean): Promise<Finding> {
  const obstacle =
    (await whyNoJava(jars.product)) ??
    (compiles && !(await hasCompiler()) ? "the `java` on the PATH has no compiler" : whyNotFetched(jars));
  if (obstacle !== undefined) {
    const otherwise = compiles ? "" : ", or name a broker with `--kafka host:port`";
    return {
      available: false,
      detail: obstacle,
      hint: `Install a JDK, version 17 or later, and Maven${otherwise}.`,
    };
  }
  const release = `Apache ${jars.product} ${jars.version}`;
  if (existsSync(jars.folder)) return { available: true, detail: `${release} is in the cache` };
  return cacheFault() ?? { available: true, detail: `Maven will fetch ${release} at its first use` };
}

function cacheFault(): Finding | undefined {
  const folder = ancestors(cachePath("")).find(existsSync);
  if (succeeds(() => accessSync(`${folder}/.`, constants.W_OK))) return undefined;
  const hint = "Name another folder with STREAMWRIGHT_CACHE.";
  return { available: false, detail: `the cache cannot be made in ${folder}`, hint };
}

async function deploying(): Promise<Finding> {
  try {
    const { currentContext } = (await import("../kube/cluster/kubeconfig.ts")).loadKubeconfig({});
    return {
      available: true,
      detail: `the context is \`${currentContext}\`; \`streamwright list\` tries it`,
    };
  } catch (thrown) {
    const [problem] = isProblemError(thrown) ? thrown.problems : [];
    return { available: false, detail: problem?.message ?? messageOf(thrown), hint: problem?.hint };
  }
}
