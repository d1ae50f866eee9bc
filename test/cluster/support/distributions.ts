// Stand-ins for the engines' official images, made of their real distributions and this machine's Java.

import { chmodSync, chownSync, existsSync, mkdirSync, readdirSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { engines, type JvmEngineName } from "../../../src/engines/engines.ts";
import { publishFolder } from "../../../src/processes/publish-folder.ts";
import { cachePath } from "../../../src/project/installation.ts";
import { type Image, pullImage } from "../../support/container.ts";
import { writeFiles } from "../../support/files.ts";
import { pushBase, type Registry, run } from "../../support/registry.ts";
import { available, onPath } from "../../support/toolchain.ts";

export type EngineName = JvmEngineName;

export const hasPip = available("pip, to fetch the distributions of Flink and Spark", onPath("pip3"));

const sparkEntryPoint = `#!/bin/bash
if [ "$1" = driver ]; then
  exec "$SPARK_HOME/bin/spark-submit" --deploy-mode client --conf "spark.driver.bindAddress=$SPARK_DRIVER_BIND_ADDRESS" "\${@:2}"
fi
options=()
for name in "\${!SPARK_JAVA_OPT_@}"; do options+=("\${!name}"); done
exec java "\${options[@]}" "-Xmx$SPARK_EXECUTOR_MEMORY" -cp "$SPARK_CONF_DIR:$SPARK_HOME/jars/*" \\
  org.apache.spark.scheduler.cluster.k8s.KubernetesExecutorBackend --podName "$SPARK_EXECUTOR_POD_NAME" \\
  --app-id "$SPARK_APPLICATION_ID" --executor-id "$SPARK_EXECUTOR_ID" --resourceProfileId "$SPARK_RESOURCE_PROFILE_ID" \\
  --driver-url "$SPARK_DRIVER_URL" --hostname "$SPARK_EXECUTOR_POD_IP" --cores "$SPARK_EXECUTOR_CORES"
`;

const distributions = {
  flink: {
    packages: ["apache-flink", "apache-flink-libraries"],
    folder: "pyflink",
    parts: ["bin", "lib", "conf"],
    entryPoint: ["/docker-entrypoint.sh", '#!/bin/bash\nexec "$@"\n'],
    workingDir: "/opt/flink",
    writable: "/opt/flink/log",
  },
  spark: {
    packages: ["pyspark"],
    folder: "pyspark",
    parts: ["bin", "jars"],
    entryPoint: ["/opt/entrypoint.sh", sparkEntryPoint],
    workingDir: "/opt/spark/work-dir",
    writable: "/opt/spark/work-dir",
  },
};

/** The engine's home, from its Python package, which holds all its scripts and jars. Fetched once. */
export async function distribution(engine: EngineName) {
  const { version } = engines[engine].image;
  const folder = cachePath(`${engine}-distribution-${version}`);
  const packages = distributions[engine].packages.map((name) => `${name}==${version}`);
  await publishFolder(folder, async (draft) => {
    await run("pip3", "install", "--quiet", "--no-deps", "--no-compile", "--target", draft, ...packages);
    await run("chmod", "-R", "a+rX", draft);
  });
  return join(folder, distributions[engine].folder);
}

export async function javaHome() {
  return dirname(dirname(realpathSync((await run("sh", "-c", "command -v java")).trim())));
}

/** What gives an image this machine's shell and Java. */
export async function systemFolders() {
  const settings = readdirSync("/etc").filter((name) => /^(?:java|alternatives$)/.test(name));
  const folders = [
    "/usr",
    "/bin",
    "/lib",
    "/lib64",
    await javaHome(),
    ...settings.map((name) => `/etc/${name}`),
  ];
  return folders.filter(existsSync);
}

/** It has the official image's settings, user and entry point. The distribution is added by `pullEngineImage`. */
export async function pushEngineBase(
  registry: Registry,
  engine: EngineName,
  version: string = engines[engine].image.version,
) {
  const { home, user } = engines[engine].image;
  const {
    entryPoint: [path, script],
    workingDir,
  } = distributions[engine];
  const [prefix, java] = [engine.toUpperCase(), await javaHome()];
  const settings = {
    User: `${user}:${user}`,
    Env: [
      `PATH=${home}/bin:${java}/bin:/usr/bin:/bin`,
      `JAVA_HOME=${java}`,
      `${prefix}_HOME=${home}`,
      `${prefix}_TGZ_URL=https://downloads.example/${engine}-${version}-bin-any.tgz`,
    ],
    Entrypoint: [path],
    WorkingDir: workingDir,
  };
  return pushBase(registry, `base/${engine}:${version}`, settings, (root) => {
    writeFiles(root, { [path!]: script!, "etc/passwd": `${engine}:x:${user}:${user}::${home}:/bin/false\n` });
    chmodSync(join(root, path!), 0o755);
  });
}

/** Lays the distribution under the image's own files, which is far quicker than pushing and pulling it. */
export async function pullEngineImage(
  registry: Registry,
  engine: EngineName,
  reference: string,
): Promise<Image> {
  const [image, source] = await Promise.all([pullImage(registry, reference), distribution(engine)]);
  const { home, user } = engines[engine].image;
  const { parts, writable } = distributions[engine];
  const paths = [...parts.map((part) => join(source, part)), join(image.rootfs, home)];
  await run("cp", "-rln", ...paths).catch(() => run("cp", "-rn", ...paths));
  if (engine === "spark") writeFiles(join(image.rootfs, home), { RELEASE: "" });
  mkdirSync(join(image.rootfs, writable), { recursive: true });
  chownSync(join(image.rootfs, writable), user, user);
  return image;
}
