import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { chmodSync, chownSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { V1ConfigMap, V1Container, V1PodSpec, V1Secret, V1Volume } from "@kubernetes/client-node";
import { repository, writeFiles } from "./files.ts";
import { copyImage, type Registry, run } from "./registry.ts";
import { available, onPath } from "./toolchain.ts";

export type Image = Awaited<ReturnType<typeof pullImage>>;
export type Container = Awaited<ReturnType<typeof runContainer>>;

export type Network = Awaited<ReturnType<typeof startNetwork>>;

export interface PodOptions {
  /** A Deployment's `spec.template.spec`. */
  pod: V1PodSpec;
  /** Which of its containers to run. By default, the first. */
  container?: V1Container;
  /** The folder behind each claim, and the files of each projected volume. */
  claims?: Record<string, string>;
  projected?: Record<string, string>;
  /** Folders of the host that the image is to seem to have. */
  hostFolders?: string[];
  /** One that it shares with other pods, in place of its own, and the names that resolve there. */
  network?: Network & { names: string[] };
  secrets?: V1Secret[];
  configMaps?: V1ConfigMap[];
  /** Ports on the host's loopback, such as a broker's, that the container finds on its own loopback. */
  hostPorts?: number[];
  /** What `fieldRef` reads. */
  metadata?: { name?: string; namespace?: string };
}

/** Not 127.0.0.1, so that a server that binds only that is as unreachable as it would be in a cluster. */
const podAddress = "127.0.0.2";

export function containersAvailable() {
  return available(
    "root, runc and umoci (scripts/install-test-tools.sh)",
    process.getuid?.() === 0 && ["runc", "umoci", "unshare", "ip"].every(onPath),
  );
}

/** Pulls with skopeo and unpacks with umoci. Any number of containers can run from the result. */
export async function pullImage(registry: Registry, reference: string) {
  const folder = mkdtempSync(join(tmpdir(), "streamwright-image-"));
  const layout = `${folder}/layout:image`;
  await copyImage(registry, `docker://${reference}`, `oci:${layout}`);
  await run("umoci", "raw", "unpack", "--image", layout, join(folder, "rootfs"));
  const { config } = JSON.parse(await run("skopeo", "inspect", "--config", `oci:${layout}`));
  return {
    rootfs: join(folder, "rootfs"),
    config: config as {
      Entrypoint?: string[];
      Cmd?: string[];
      Env?: string[];
      User?: string;
      WorkingDir?: string;
    },
    remove: () => rmSync(folder, { recursive: true, force: true }),
  };
}

/**
 * Does a kubelet's part under runc: the pod's command, environment, mounts and user, on a read-only root with no
 * capabilities, in a network namespace of its own. Call `stop` when done, even if it has exited.
 */
export async function runContainer(image: Image, options: PodOptions) {
  const container = options.container ?? options.pod.containers[0]!;
  const folder = mkdtempSync(join(tmpdir(), "streamwright-pod-"));
  const id = randomUUID();
  const runc = ["--root", join(folder, "state")];
  await run("runc", "spec", "--bundle", folder);
  const spec = JSON.parse(readFileSync(join(folder, "config.json"), "utf8"));
  const hostname = (options.metadata?.name ?? container.name).slice(0, 63);
  spec.hostname = hostname;
  spec.root = { path: image.rootfs, readonly: container.securityContext?.readOnlyRootFilesystem !== false };
  spec.process = processOf(image, container, options, hostname);
  writeFiles(folder, {
    hosts: `127.0.0.1 localhost\n${podAddress} ${[hostname, ...(options.network?.names ?? [])].join(" ")}\n`,
  });
  spec.mounts.push(...(options.hostFolders ?? []).map((path) => bind(path, path, true)));
  spec.mounts.push(bind(join(folder, "hosts"), "/etc/hosts", true));
  for (const { name, mountPath, subPath = "", readOnly } of container.volumeMounts ?? []) {
    const volume = options.pod.volumes?.find((candidate) => candidate.name === name);
    if (!volume) throw new Error(`The pod has no volume ${name}.`);
    const claim = options.claims?.[volume.persistentVolumeClaim?.claimName ?? ""];
    const source = claim ?? join(folder, "volumes", name);
    const writable = fillVolume(source, volume, options);
    spec.mounts.push(bind(join(source, subPath), mountPath, readOnly === true || !writable));
  }
  const ports = (container.ports ?? []).map((port) => port.containerPort);
  const network = options.network ?? (await startNetwork(folder, ports, options.hostPorts ?? []));
  spec.linux.namespaces.find(({ type }: { type: string }) => type === "network").path = network.namespace;
  writeFileSync(join(folder, "config.json"), JSON.stringify(spec));

  const child = spawn("runc", [...runc, "run", "--bundle", folder, id], {
    stdio: ["ignore", "pipe", "pipe"],
  });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (text) => {
      output += text;
    });
  }
  const exited = once(child, "close").then(([code]) => code as number);
  return {
    /** Standard output and error so far. */
    output: () => output,
    exited,
    /** Where the host reaches one of the container's declared ports. */
    url: (containerPort: number) => network.url(containerPort),
    /** Sends SIGTERM, then SIGKILL after the grace period. Gives the exit code. */
    async stop() {
      const signal = (name: string) => run("runc", ...runc, "kill", id, name).catch(() => child.kill());
      const grace = setTimeout(signal, (options.pod.terminationGracePeriodSeconds ?? 30) * 1000, "KILL");
      if (child.exitCode === null) await signal("TERM");
      const code = await exited;
      clearTimeout(grace);
      if (!options.network) await network.close();
      rmSync(folder, { recursive: true, force: true });
      return code;
    },
  };
}

function processOf({ config }: Image, container: V1Container, options: PodOptions, hostname: string) {
  const env = new Map<string, string>();
  const expand = (text: string) =>
    text.replace(/\$\$|\$\((\w+)\)/g, (all, name) => (name ? (env.get(name) ?? all) : "$"));
  for (const { prefix = "", secretRef, configMapRef } of container.envFrom ?? []) {
    const data = dataOf(options, secretRef ? "Secret" : "ConfigMap", (secretRef ?? configMapRef)!);
    for (const [key, value] of Object.entries(data)) env.set(prefix + key, value.toString());
  }
  const fields: Record<string, string> = {
    "metadata.name": hostname,
    "metadata.namespace": options.metadata?.namespace ?? "default",
    "metadata.uid": randomUUID(),
    "spec.nodeName": "node",
    "status.podIP": podAddress,
  };
  for (const { name, value = "", valueFrom } of container.env ?? []) {
    const key = valueFrom?.secretKeyRef ?? valueFrom?.configMapKeyRef;
    let found: string | undefined = valueFrom ? fields[valueFrom.fieldRef?.fieldPath ?? ""] : expand(value);
    if (key)
      found = dataOf(options, valueFrom?.secretKeyRef ? "Secret" : "ConfigMap", key)[key.key]?.toString();
    if (found !== undefined) env.set(name, found);
    else if (!key?.optional) throw new Error(`No value for ${name}: ${JSON.stringify(valueFrom)}`);
  }
  const security = { ...options.pod.securityContext, ...container.securityContext };
  const [uid = 0, gid = 0] = (config.User || "0").split(":").map(Number);
  const inherited = [...(config.Env ?? []), `HOSTNAME=${hostname}`];
  return {
    user: {
      uid: security.runAsUser ?? uid,
      gid: security.runAsGroup ?? gid,
      additionalGids: security.fsGroup === undefined ? [] : [security.fsGroup],
    },
    args: [
      ...(container.command?.map(expand) ?? config.Entrypoint ?? []),
      ...(container.args?.map(expand) ?? (container.command ? [] : (config.Cmd ?? []))),
    ],
    env: [
      ...inherited.filter((pair) => !env.has(pair.split("=")[0]!)),
      ...[...env].map((pair) => pair.join("=")),
    ],
    cwd: container.workingDir ?? (config.WorkingDir || "/"),
    capabilities: {},
    noNewPrivileges: true,
  };
}

function dataOf(
  options: PodOptions,
  kind: string,
  { name, optional }: { name?: string; optional?: boolean },
) {
  const named = ({ metadata }: V1Secret | V1ConfigMap) => metadata?.name === name;
  const secret = kind === "Secret" ? options.secrets?.find(named) : undefined;
  const configMap = kind === "ConfigMap" ? options.configMaps?.find(named) : undefined;
  if (!secret && !configMap && !optional) throw new Error(`The pod needs the ${kind} ${name}.`);
  const decoded = (data: Record<string, string> | undefined, encoding: BufferEncoding) =>
    Object.entries(data ?? {}).map(([key, value]) => [key, Buffer.from(value, encoding)] as const);
  return Object.fromEntries([
    ...decoded(secret?.data ?? configMap?.binaryData, "base64"),
    ...decoded(secret?.stringData ?? configMap?.data, "utf8"),
  ]);
}

/** Files belong to root and to the pod's `fsGroup`, as a kubelet leaves them. Says whether it is writable. */
function fillVolume(folder: string, { secret, configMap, projected }: V1Volume, options: PodOptions) {
  mkdirSync(folder, { recursive: true });
  chmodSync(folder, 0o777);
  const source = secret ? { ...secret, name: secret.secretName } : configMap;
  if (projected) writeFiles(folder, options.projected ?? {});
  if (!source) return !projected;
  const data = dataOf(options, secret ? "Secret" : "ConfigMap", source);
  const group = options.pod.securityContext?.fsGroup;
  for (const { key, path } of source.items ?? Object.keys(data).map((key) => ({ key, path: key }))) {
    writeFiles(folder, { [path]: data[key]! });
    chownSync(join(folder, path), 0, group ?? 0);
    chmodSync(join(folder, path), (source.defaultMode ?? 0o644) | (group === undefined ? 0 : 0o440));
  }
  return false;
}

function bind(source: string, destination: string, readOnly: boolean) {
  return { type: "bind", source, destination, options: ["rbind", readOnly ? "ro" : "rw"] };
}

/**
 * One forwarder holds the namespace and one stays outside. They meet at Unix sockets. Each of `services` is a
 * port of the pods' address that leads to one of the host's.
 */
export async function startNetwork(
  folder: string,
  containerPorts: number[],
  hostPorts: number[],
  services: Record<number, number> = {},
) {
  const socket = (name: string) => ({ path: join(folder, `${name}.sock`) });
  const loopback = (port: number) => ({ host: "127.0.0.1", port });
  const [inside, outside] = await Promise.all([
    forward(
      ["unshare", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"],
      [
        ...containerPorts.map((port) => [socket(`in-${port}`), { host: podAddress, port }]),
        ...hostPorts.map((port) => [loopback(port), socket(`out-${port}`)]),
        ...Object.entries(services).map(([port, to]) => [
          { host: podAddress, port: Number(port) },
          socket(`out-${to}`),
        ]),
      ],
    ),
    forward(
      [],
      [
        ...containerPorts.map((port) => [loopback(0), socket(`in-${port}`)]),
        ...[...hostPorts, ...Object.values(services)].map((port) => [socket(`out-${port}`), loopback(port)]),
      ],
    ),
  ]);
  return {
    namespace: `/proc/${inside.pid}/ns/net`,
    url: (port: number) => `http://127.0.0.1:${outside.addresses[containerPorts.indexOf(port)]!.port}`,
    close: () => Promise.all([inside.close(), outside.close()]),
  };
}

export async function forward(wrapper: string[], pairs: object[][]) {
  const script = join(repository, "test/support/forward.js");
  const [command, ...args] = [...wrapper, process.execPath, script, JSON.stringify(pairs)];
  const child = spawn(command!, args, { stdio: ["pipe", "pipe", "inherit"] });
  const ended = once(child, "close");
  const [line] = await Promise.race([once(child.stdout, "data"), ended]);
  if (!Buffer.isBuffer(line)) throw new Error("A port forwarder did not start.");
  return {
    pid: child.pid,
    addresses: JSON.parse(line.toString()) as { port: number }[],
    close() {
      child.stdin.end();
      return ended;
    },
  };
}
