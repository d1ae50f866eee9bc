// Stand-ins for the operators. Like the real ones, they turn a resource into the engine's settings and hand those
// to the engine's own Kubernetes client, which makes the pods. They add nothing that the resource does not give.
import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { parse } from "yaml";
import { tempFolder, writeFiles } from "../../support/files.ts";
import { type Namespace, plane } from "./cluster.ts";
import { distribution, javaHome } from "./distributions.ts";

async function client(namespace: Namespace, command: string, args: string[], env: Record<string, string>) {
  const quick = "-XX:TieredStopAtLevel=1";
  const own = { PATH: process.env.PATH, JAVA_HOME: await javaHome(), JAVA_TOOL_OPTIONS: quick };
  await promisify(execFile)(command, args, { env: { ...own, KUBECONFIG: namespace.kubeconfig, ...env } });
}

const podFile = (template: object) => JSON.stringify({ apiVersion: "v1", kind: "Pod", ...template });

export async function startFlink(namespace: Namespace, { metadata, spec }: any, savepoint?: string) {
  const [home, folder] = [await distribution("flink"), tempFolder()];
  const stock = (name: string) => readFileSync(join(home, "conf", name), "utf8");
  const settings: Record<string, unknown> = {
    "env.java.opts.all": parse(stock("config.yaml")).env.java.opts.all,
    "kubernetes.rest-service.exposed.type": "ClusterIP",
    "execution.shutdown-on-application-finish": false,
    ...spec.flinkConfiguration,
    "kubernetes.config.file": namespace.kubeconfig,
    "kubernetes.namespace": metadata.namespace,
    "kubernetes.cluster-id": metadata.name,
    "kubernetes.container.image.ref": spec.image,
    "kubernetes.container.image.pull-policy": spec.imagePullPolicy,
    "kubernetes.service-account": spec.serviceAccount,
    "parallelism.default": spec.job.parallelism,
    "execution.state-recovery.path": savepoint,
  };
  for (const role of ["jobManager", "taskManager"]) {
    const [name, { resource, podTemplate }] = [role.toLowerCase(), spec[role]];
    writeFiles(folder, { [`${name}.json`]: podFile(podTemplate) });
    settings[`kubernetes.pod-template-file.${name}`] = join(folder, `${name}.json`);
    settings[`kubernetes.${name}.cpu.amount`] = resource.cpu;
    settings[`${name}.memory.process.size`] = resource.memory;
  }
  writeFiles(folder, {
    "config.yaml": JSON.stringify(settings),
    "log4j-console.properties": stock("log4j-console.properties"),
    "log4j-cli.properties": stock("log4j-cli.properties"),
  });
  const { entryClass, jarURI, args } = spec.job;
  const words = ["run", "--target", "kubernetes-application", "--class", entryClass, jarURI, ...args];
  await client(namespace, join(home, "bin/flink"), words, { FLINK_CONF_DIR: folder, FLINK_LOG_DIR: folder });
}

/** Stops the job at a savepoint, whose path it gives, and removes its cluster. */
export async function stopFlink(namespace: Namespace, name: string, rest: string): Promise<string> {
  const ask = async (path: string, body?: object): Promise<any> =>
    (await fetch(`${rest}/jobs${path}`, body && { method: "POST", body: JSON.stringify(body) })).json();
  const [{ id }] = (await ask("")).jobs;
  const trigger = (await ask(`/${id}/stop`, {}))["request-id"];
  let outcome: any;
  while (!outcome) outcome = (await ask(`/${id}/savepoints/${trigger}`)).operation;
  if (!outcome.location) throw new Error(JSON.stringify(outcome));
  await namespace.kubectl(["delete", "deployment", name, "--cascade=foreground"]);
  await namespace.kubectl(["delete", "configmaps", "--selector", `app=${name}`]);
  return outcome.location;
}

function kubeflowSubmission({ spec }: any) {
  const settings = {
    ...spec.sparkConf,
    "spark.kubernetes.container.image": spec.image,
    "spark.kubernetes.container.image.pullPolicy": spec.imagePullPolicy,
    "spark.kubernetes.authenticate.driver.serviceAccountName": spec.driver.serviceAccount,
    "spark.kubernetes.authenticate.executor.serviceAccountName": spec.executor.serviceAccount,
    "spark.kubernetes.driver.podTemplateContainerName": "spark-kubernetes-driver",
    "spark.kubernetes.executor.podTemplateContainerName": "spark-kubernetes-executor",
    "spark.executor.instances": spec.executor.instances,
  };
  const templates = { driver: spec.driver.template, executor: spec.executor.template };
  return { settings, templates, program: [spec.mainApplicationFile, ...spec.arguments] };
}

function apacheSubmission({ spec }: any) {
  const templates = { driver: spec.driverSpec.podTemplateSpec, executor: spec.executorSpec.podTemplateSpec };
  return { settings: { ...spec.sparkConf }, templates, program: [spec.jars, ...spec.driverArgs] };
}

export async function startSpark(namespace: Namespace, resource: any) {
  const [home, folder] = [await distribution("spark"), tempFolder()];
  const isApaches = resource.apiVersion.startsWith("spark.apache.org/");
  const { settings, templates, program } = (isApaches ? apacheSubmission : kubeflowSubmission)(resource);
  for (const [role, template] of Object.entries(templates)) {
    writeFiles(folder, { [`${role}.json`]: podFile(template) });
    settings[`spark.kubernetes.${role}.podTemplateFile`] = join(folder, `${role}.json`);
  }
  settings["spark.kubernetes.namespace"] = resource.metadata.namespace;
  settings["spark.kubernetes.submission.waitAppCompletion"] = false;
  const words = [
    ...["--master", `k8s://${plane.server}`, "--deploy-mode", "cluster"],
    ...["--name", resource.metadata.name, "--class", resource.spec.mainClass],
    ...Object.entries(settings).flatMap(([name, value]) => ["--conf", `${name}=${value}`]),
    ...program,
  ];
  await client(namespace, join(home, "bin/spark-submit"), words, {
    SPARK_HOME: home,
    SPARK_LOCAL_IP: "127.0.0.1",
  });
}

/** All else of a Spark job belongs to its driver, and goes with it. */
export function stopSpark(namespace: Namespace) {
  return namespace.kubectl(["delete", "pods", "--selector", "spark-role=driver"]);
}
