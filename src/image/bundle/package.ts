import { readFileSync, realpathSync } from "node:fs";
import { basename, join, sep } from "node:path";
import { getOrCreate } from "../../common/collections.ts";
import { ancestors, pathFrom } from "../../common/paths.ts";
import { failure } from "../../problems/problem.ts";
import { readSource } from "../../problems/source-text.ts";
import { type Binary, readBinary } from "../native/binary.ts";
import { filesUnder, kindOf } from "./files.ts";
import { whyPrivate, whySecret } from "./secrets.ts";

type Table = Readonly<Record<string, unknown>>;

export interface Manifest {
  readonly name?: string;
  readonly version?: string;
  readonly type?: string;
  readonly os?: string | readonly string[];
  readonly cpu?: string | readonly string[];
  readonly exports?: Readonly<Record<string, { readonly default?: string }>>;
  readonly dependencies?: Table;
  readonly optionalDependencies?: Table;
  readonly peerDependencies?: Table;
  readonly peerDependenciesMeta?: Table;
}

export interface Dependency {
  /** As it is imported, which for an alias is not its own name. */
  readonly name: string;
  readonly package: Package;
  readonly optional: boolean;
}

/** What a compiler leaves beside an addon. It records the folder and the npm settings of the build. */
const gypLeftovers =
  /^build\/(?:.*\/)?(?:config\.gypi|[^/]*Makefile|[^/]*\.mk|(?:obj|obj\.target|\.deps|node_gyp_bins)\/.*)$/;
const notLibraryCode =
  /(?:^|\/)(?:tests?|__tests__|examples?|bench(?:marks?)?|docs?|bin)\/|\.(?:test|spec)\.\w+$/;
/** Code that looks for files beside itself, or that loads what a bundler cannot see. */
const needsItsPlace =
  /\b(?:__dirname|__filename|import\.meta|createRequire|require\.resolve|module\.require)\b|\beval\s*\(|=\s*require\b(?!\s*[.(])|(?<![.\w])(?:require|import)\s*\((?!\s*(?:"[^"]*"|'[^']*')\s*[),])/;

export function readManifest(folder: string): Manifest {
  const file = join(folder, "package.json");
  if (kindOf(file) !== "file") return {};
  const text = readSource(file);
  try {
    return Object(JSON.parse(text));
  } catch {
    throw failure("bundle-failed", "This file is not valid JSON.", {
      file,
      hint: "Mend it, or run `npm install`.",
    });
  }
}

export function packageNameOf(specifier: string): string | undefined {
  return /^(?:@[\w.~-]+\/)?[\w~-][\w.~-]*(?=\/|$)/.exec(specifier)?.[0];
}

/** The installed packages that one build meets, each read once. */
export class Packages {
  readonly #byFolder = new Map<string, Package>();

  /** As Node would find it from a module in `folder`. */
  find(name: string, folder: string): Package | undefined {
    const found = ancestors(folder)
      .map((above) => join(above, "node_modules", name))
      .find((candidate) => kindOf(join(candidate, "package.json")) === "file");
    return found === undefined ? undefined : this.#at(realpathSync(found));
  }

  /** The package under `node_modules` that a file belongs to. */
  owning(file: string): Package | undefined {
    const folder = /^.*[\\/]node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+(?=[\\/])/s.exec(file)?.[0];
    return folder && kindOf(join(folder, "package.json")) ? this.#at(folder) : undefined;
  }

  #at(folder: string): Package {
    return getOrCreate(this.#byFolder, folder, () => new Package(folder, this));
  }
}

export class Package {
  readonly folder: string;
  readonly manifest: Manifest;
  readonly name: string;
  readonly #packages: Packages;
  #files: readonly string[] | undefined;
  #binaries: readonly Binary[] | undefined;
  #dependencies: readonly Dependency[] | undefined;
  #bundles: boolean | undefined;

  constructor(folder: string, packages: Packages) {
    this.folder = folder;
    this.manifest = readManifest(folder);
    this.name = packageNameOf(String(this.manifest.name ?? "")) ?? basename(folder);
    this.#packages = packages;
  }

  /** Those that would be shipped. */
  get files(): readonly string[] {
    this.#files ??= filesUnder(this.folder).filter((file) => {
      const path = pathFrom(this.folder, file);
      if (gypLeftovers.test(path) && this.compilesOnInstall) return false;
      return this.isLinked
        ? !path.startsWith("target/") && !whyPrivate(file, this.folder)
        : !whySecret(file, this.folder);
    });
    return this.#files;
  }

  leaveOut(files: readonly string[]): void {
    this.#files = this.files.filter((file) => !files.includes(file));
  }

  /** A workspace or a `file:` dependency: the author's own folder. */
  get isLinked(): boolean {
    return !this.folder.split(sep).includes("node_modules");
  }

  get compilesOnInstall(): boolean {
    return kindOf(join(this.folder, "binding.gyp")) !== undefined;
  }

  get binaries(): readonly Binary[] {
    this.#binaries ??= this.files.flatMap((file) => readBinary(file) ?? []);
    return this.#binaries;
  }

  /** Those that are installed, peers included. Streamwright is not among them: an image has one copy. */
  get dependencies(): readonly Dependency[] {
    const { dependencies, optionalDependencies = {}, peerDependencies, peerDependenciesMeta } = this.manifest;
    const all = { ...dependencies, ...optionalDependencies, ...peerDependencies, ...peerDependenciesMeta };
    this.#dependencies ??= Object.keys(all)
      .filter((name) => name !== "streamwright" && packageNameOf(name) === name)
      .flatMap((name) => {
        const found = this.#packages.find(name, this.folder);
        const optional = Object.hasOwn({ ...optionalDependencies, ...peerDependenciesMeta }, name);
        return found ? [{ name, package: found, optional }] : [];
      });
    return this.#dependencies;
  }

  /** Whether it keeps its binaries in an optional package for each platform, as sharp and esbuild do. */
  get hasPlatformPackages(): boolean {
    return Object.keys(this.manifest.optionalDependencies ?? {}).some((name) =>
      /linux\w*[-_](?:x64|amd64)/.test(name),
    );
  }

  get isNative(): boolean {
    return (
      this.hasPlatformPackages || this.compilesOnInstall || this.files.some((file) => file.endsWith(".node"))
    );
  }

  get runsOnLinux(): boolean {
    const systems = [this.manifest.os ?? []].flat();
    return systems.includes("linux") || systems.every((os) => os.startsWith("!") && os !== "!linux");
  }

  /** Whether it would behave the same inside a bundle. In doubt it does not: a copy is always faithful. */
  get bundles(): boolean {
    this.#bundles ??=
      !this.isNative &&
      this.files
        .filter((file) => /\.[cm]?js$/.test(file) && !notLibraryCode.test(pathFrom(this.folder, file)))
        .every((file) => {
          const code = readFileSync(file, "utf8");
          return !needsItsPlace.test(code) && (this.manifest.type === "module" || behavesAsModule(code));
        });
    return this.#bundles;
  }
}

function behavesAsModule(code: string): boolean {
  // A bundle is an ES module, where all code is strict.
  const sloppy = /\b(?:module\.exports|exports\.\w+\s*=)/.test(code) && !code.includes("use strict");
  // Node and bundlers disagree on what the default import of such a module is.
  const ambiguous = code.includes("__esModule") && /\bdefault\b/.test(code);
  return !sloppy && !ambiguous;
}
