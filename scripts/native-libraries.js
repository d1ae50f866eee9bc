// Our `optionalDependencies` are native libraries, with a package of binaries for each system. npm installs only
// this machine's, but an image may be for any Linux, and `streamwright build` must not download. So our own package
// carries each library with all that it needs on any Linux, and an image gets that folder as a `node_modules`.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { extract } from "tar/extract";

export function shipNativeLibraries(root, folder) {
  const cache = join(root, "node_modules/.cache/native-libraries");
  const tarballOf = ({ name, version }) =>
    join(cache, `${name.replace("@", "").replace("/", "-")}-${version}.tgz`);
  const packages = linuxPackages(readJson(join(root, "package-lock.json")).packages);
  const absent = [];
  for (const pkg of packages) {
    const installed = join(root, "node_modules", pkg.name);
    const manifest = join(installed, "package.json");
    if (existsSync(manifest) && readJson(manifest).version === pkg.version)
      cpSync(installed, join(folder, pkg.name), { recursive: true, dereference: true, filter: isForRunTime });
    else absent.push(pkg);
  }

  const uncached = absent.filter((pkg) => !existsSync(tarballOf(pkg)));
  if (uncached.length > 0) download(uncached, cache);
  for (const pkg of absent) {
    const file = tarballOf(pkg);
    if (existsSync(file)) unpack(file, pkg.integrity, join(folder, pkg.name));
    else console.warn(`${pkg.name} could not be downloaded, so images of this build will do without it.`);
  }
}

/** The libraries and all that they depend on, as the lock file has them, but for the packages of other systems. */
function linuxPackages(locked) {
  const names = new Set(Object.keys(locked[""].optionalDependencies));
  const packages = [];
  for (const name of names) {
    const { version, integrity, os, dependencies, optionalDependencies } = locked[`node_modules/${name}`];
    if (os !== undefined && !os.includes("linux")) continue;
    packages.push({ name, version, integrity });
    for (const dependency of Object.keys({ ...dependencies, ...optionalDependencies })) {
      if (`node_modules/${name}/node_modules/${dependency}` in locked)
        throw new Error(`${name} has its own version of ${dependency}, but only one can be shipped.`);
      names.add(dependency);
    }
  }
  return packages;
}

/** Through npm, for its mirrors and its cache. A failure is not fatal, as the runtime has fallbacks. */
function download(packages, cache) {
  mkdirSync(cache, { recursive: true });
  const specs = packages.map(({ name, version }) => `${name}@${version}`);
  // An `npm pack` that runs this script passes its own flags on in the environment.
  const flags = ["--pack-destination=.", "--dry-run=false", "--prefer-offline", "--loglevel=error"];
  try {
    execFileSync("npm", ["pack", ...flags, ...specs], {
      cwd: cache,
      stdio: ["ignore", "ignore", "inherit"],
      shell: process.platform === "win32",
    });
  } catch {
    // npm has said why.
  }
}

function unpack(file, integrity, folder) {
  if (`sha512-${createHash("sha512").update(readFileSync(file)).digest("base64")}` !== integrity) {
    rmSync(file);
    throw new Error(`${file} did not match package-lock.json and has been deleted. Build again.`);
  }
  mkdirSync(folder, { recursive: true });
  extract({ file, cwd: folder, strip: 1, sync: true, preserveOwner: false, filter: isForRunTime });
}

function isForRunTime(path) {
  return !/\.d\.[cm]?ts$/.test(path);
}

function readJson(file) {
  return JSON.parse(readFileSync(file, "utf8"));
}
