import { existsSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import { KubeConfig } from "@kubernetes/client-node";
import { parseDocument } from "yaml";
import { failure, isProblemError, messageOf, type ProblemError } from "../../problems/problem.ts";
import { readSource } from "../../problems/source-text.ts";
import { listOf, suggest } from "../../problems/suggest.ts";

export interface ClusterChoice {
  readonly kubeConfig?: string;
  readonly context?: string;
}

const serviceAccountToken = "/var/run/secrets/kubernetes.io/serviceaccount/token";

/** Finds the cluster as kubectl does, but never guesses at localhost:8080. */
export function loadKubeconfig({ kubeConfig, context }: ClusterChoice): KubeConfig {
  const named =
    kubeConfig === undefined ? process.env.KUBECONFIG?.split(delimiter).filter(Boolean) : [kubeConfig];
  const candidates = named?.length ? named : [join(homedir(), ".kube", "config")];
  const files = candidates.filter((file) => existsSync(file));
  const config = new KubeConfig();
  if (files.length > 0) {
    const parts = files.map((file) => readKubeconfig(resolve(file)));
    // Looking up a name finds its first entry, so the first file wins.
    config.loadFromOptions({
      clusters: parts.flatMap((part) => part.clusters),
      users: parts.flatMap((part) => part.users),
      contexts: parts.flatMap((part) => part.contexts),
      currentContext: parts.find((part) => part.currentContext)?.currentContext ?? "",
    });
  } else if (!named?.length && process.env.KUBERNETES_SERVICE_HOST && existsSync(serviceAccountToken)) {
    config.loadFromCluster();
  } else {
    throw failure(
      "no-kubeconfig",
      `There is no kubeconfig at ${listOf(candidates)}, so no cluster is known.`,
      {
        hint: "Name one with KUBECONFIG or --kube-config. `deploy --dry-run` needs no cluster.",
      },
    );
  }
  chooseContext(config, context ?? config.currentContext);
  adaptToClient(config);
  return config;
}

function readKubeconfig(file: string): KubeConfig {
  const invalid = (reason: string, line?: number): ProblemError =>
    failure(
      "invalid-kubeconfig",
      `The kubeconfig cannot be read: ${reason}${line ? ` on line ${line}` : ""}.`,
      {
        // Without the line as a place, since the excerpt could show a key.
        file,
        hint: "Mend the file, or get a new one from your cluster's provider.",
      },
    );
  try {
    const document = parseDocument(readSource(file), { merge: true, uniqueKeys: false });
    if (document.errors[0]) throw invalid("it is not valid YAML", document.errors[0].linePos?.[0].line);
    const content = document.toJS() ?? {};
    if (typeof content !== "object" || Array.isArray(content))
      throw invalid("it has no clusters or contexts");
    for (const entry of Array.isArray(content.users) ? content.users : []) {
      // The client library misspells this key.
      const tokenFile = entry?.user?.tokenFile;
      if (tokenFile && existsSync(resolve(dirname(file), tokenFile))) {
        entry.user.token = readFileSync(resolve(dirname(file), tokenFile), "utf8").trim();
      }
    }
    const config = new KubeConfig();
    config.loadFromString(JSON.stringify(content), { onInvalidEntry: "filter" });
    config.makePathsAbsolute(dirname(file));
    return config;
  } catch (cause) {
    throw isProblemError(cause) ? cause : invalid(messageOf(cause));
  }
}

function chooseContext(config: KubeConfig, name: string): void {
  const names = config.contexts.map((context) => context.name);
  if (!name) {
    throw failure("unknown-context", "The kubeconfig has no current context.", {
      hint: `Name one with --context. ${suggest("", names, "contexts")}`,
    });
  }
  if (!names.includes(name)) {
    throw failure("unknown-context", `The kubeconfig has no context \`${name}\`.`, {
      hint: suggest(name, names, "contexts"),
    });
  }
  config.setCurrentContext(name);
  const server = config.getCurrentCluster()?.server ?? "";
  if (!/^https?:\/\//.test(server) || !URL.canParse(server)) {
    const cluster = config.getContextObject(name)?.cluster;
    throw failure(
      "invalid-kubeconfig",
      `The context \`${name}\` uses the cluster \`${cluster}\`, for which the kubeconfig has no usable address.`,
      { hint: "List it under `clusters`, with a `server` such as https://kubernetes.example.com:6443." },
    );
  }
}

function adaptToClient(config: KubeConfig): void {
  const name = config.currentContext;
  // The client library takes plain HTTP, as `kubectl proxy` serves it, only with this setting.
  config.clusters = config.clusters.map((cluster) =>
    cluster.server.startsWith("http:") ? { ...cluster, skipTLSVerify: true } : cluster,
  );
  // It also leaves out the cluster's certificate authority unless the context has a user.
  if (config.getCurrentUser() === null) {
    config.contexts = config.contexts.map((it) => (it.name === name ? { ...it, user: it.user ?? name } : it));
    config.users.push({ name: config.getContextObject(name)?.user ?? name });
  }
}
