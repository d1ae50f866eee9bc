import { execFile, spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { writeFiles } from "./files.ts";
import { available, onPath } from "./toolchain.ts";

export interface Login {
  username: string;
  password: string;
}

export type Registry = Awaited<ReturnType<typeof startRegistry>>;

export function registryAvailable() {
  return available(
    "docker-registry, skopeo and htpasswd (scripts/install-test-tools.sh)",
    ["docker-registry", "skopeo", "htpasswd"].every(onPath),
  );
}

/** Runs a tool to its end and gives what it printed. */
export async function run(command: string, ...args: string[]) {
  return (await promisify(execFile)(command, args, { maxBuffer: 1 << 28 })).stdout;
}

/**
 * Starts Debian's docker-registry on a free loopback port. With `login` it demands that password: by Basic
 * authentication, or through the token server that `token` describes.
 */
export async function startRegistry({
  login,
  token,
  tls,
}: {
  login?: Login;
  token?: object;
  tls?: { key: string; certificate: string };
} = {}) {
  const folder = mkdtempSync(join(tmpdir(), "streamwright-registry-"));
  const htpasswd = { realm: "test", path: join(folder, "htpasswd") };
  if (login) await run("htpasswd", "-Bbc", htpasswd.path, login.username, login.password);
  writeFiles(folder, {
    "config.yml": JSON.stringify({
      version: "0.1",
      storage: { filesystem: { rootdirectory: join(folder, "data") } },
      http: { addr: "127.0.0.1:0", tls },
      auth: token ? { token } : login && { htpasswd },
    }),
  });
  // It would read any REGISTRY_* variable as a setting.
  const server = spawn("docker-registry", ["serve", join(folder, "config.yml")], {
    env: { PATH: process.env.PATH },
  });
  const ended = once(server, "close");
  let log = "";
  const host = await new Promise<string>((resolve, reject) => {
    for (const stream of [server.stdout, server.stderr]) {
      stream.setEncoding("utf8").on("data", (text) => {
        log += text;
        const address = /listening on (127\.0\.0\.1:\d+)/.exec(log)?.[1];
        if (address) resolve(address);
      });
    }
    ended.then(() => reject(new Error(`The registry did not start:\n${log}`)), reject);
  });
  const auth = login && Buffer.from(`${login.username}:${login.password}`).toString("base64");
  writeFiles(folder, { "docker/config.json": JSON.stringify({ auths: auth ? { [host]: { auth } } : {} }) });
  return {
    /** `127.0.0.1:<port>` */
    host,
    /** For the command: a Docker login to this registry alone, and a cache that goes with it. */
    env: { DOCKER_CONFIG: join(folder, "docker"), STREAMWRIGHT_CACHE: join(folder, "cache") },
    /** For skopeo's `--authfile`. */
    authFile: join(folder, "docker/config.json"),
    /** Every request so far, as `METHOD path status`. */
    requests: () =>
      [...log.matchAll(/"([A-Z]+) (\S+) HTTP\/[\d.]+" (\d+)/g)].map((match) => match.slice(1).join(" ")),
    async stop() {
      server.kill();
      await ended;
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

/** `skopeo copy`, logged in to this registry. */
export function copyImage(registry: Registry, from: string, to: string, ...flags: string[]) {
  const access = ["--src-tls-verify=false", "--dest-tls-verify=false", "--authfile", registry.authFile];
  return run("skopeo", "--insecure-policy", "copy", "--quiet", ...access, ...flags, from, to);
}

export const hostArchitecture = process.arch === "x64" ? "amd64" : process.arch;

/**
 * Pushes a base image of this machine's Node and the libraries it links, and gives its reference. Each of
 * `otherArchitectures` gets an image that cannot run, in an index that also has an attestation, as Docker's do.
 */
export function pushNodeBase(
  registry: Registry,
  { name = "base/node:test", otherArchitectures = [] as string[] } = {},
) {
  const settings = { Env: ["PATH=/usr/local/bin", `NODE_VERSION=${process.versions.node}`], Cmd: ["node"] };
  return pushBase(registry, name, settings, copyNode, otherArchitectures);
}

/** Pushes an image with these settings, and what `fill` puts in its root, and gives its reference. */
export async function pushBase(
  registry: Registry,
  name: string,
  settings: object,
  fill: (root: string) => unknown,
  otherArchitectures: string[] = [],
) {
  const folder = mkdtempSync(join(tmpdir(), "streamwright-base-"));
  const blob = (mediaType: string, content: Buffer | object) => {
    const bytes = Buffer.isBuffer(content) ? content : Buffer.from(JSON.stringify(content));
    writeFiles(folder, { [`layout/blobs/sha256/${sha256(bytes)}`]: bytes });
    return {
      mediaType: `application/vnd.${mediaType}`,
      digest: `sha256:${sha256(bytes)}`,
      size: bytes.length,
    };
  };
  const image = async (os: string, architecture: string) => {
    const root = join(folder, architecture);
    writeFiles(root, { "etc/passwd": "node:x:1000:1000::/home/node:/bin/false\n", "etc/arch": architecture });
    if (architecture === hostArchitecture) await fill(root);
    await run("tar", "-cf", `${root}.tar`, "--sort=name", "--mtime=@0", "--mode=a+rX", "-C", root, ".");
    await run("gzip", "-1", "--keep", "--no-name", `${root}.tar`);
    const config = blob("oci.image.config.v1+json", {
      os,
      architecture,
      config: settings,
      rootfs: { type: "layers", diff_ids: [`sha256:${sha256(readFileSync(`${root}.tar`))}`] },
    });
    const layers = [blob("oci.image.layer.v1.tar+gzip", readFileSync(`${root}.tar.gz`))];
    const manifest = blob("oci.image.manifest.v1+json", { schemaVersion: 2, config, layers });
    return { ...manifest, platform: { os, architecture } };
  };
  try {
    const manifests = await Promise.all(
      [hostArchitecture, ...otherArchitectures].map((a) => image("linux", a)),
    );
    const top =
      manifests.length === 1
        ? manifests[0]
        : blob("oci.image.index.v1+json", {
            schemaVersion: 2,
            manifests: [...manifests, await image("unknown", "unknown")],
          });
    writeFileSync(join(folder, "layout/oci-layout"), '{"imageLayoutVersion":"1.0.0"}');
    writeFileSync(join(folder, "layout/index.json"), JSON.stringify({ schemaVersion: 2, manifests: [top] }));
    await copyImage(registry, `oci:${folder}/layout`, `docker://${registry.host}/${name}`, "--all");
    return `${registry.host}/${name}`;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

async function copyNode(root: string) {
  const libraries = (await run("ldd", process.execPath)).match(/\/\S+/g) ?? [];
  const files = [[process.execPath, "usr/local/bin/node"], ...libraries.map((file) => [file, file])];
  for (const [from, to] of files) {
    mkdirSync(dirname(join(root, to!)), { recursive: true });
    copyFileSync(from!, join(root, to!));
  }
}

function sha256(bytes: Buffer) {
  return createHash("sha256").update(bytes).digest("hex");
}
