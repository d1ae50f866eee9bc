import { isBuiltin } from "node:module";
import { basename, dirname, join, posix, resolve } from "node:path";
import { isInside, pathFrom } from "../../common/paths.ts";
import { Source } from "../../hocon/source.ts";
import { error, type Place, type Problem, warning } from "../../problems/problem.ts";
import { readSource } from "../../problems/source-text.ts";
import type { FileEntry } from "../oci/entry.ts";
import type { FileReferences } from "./file-references.ts";
import { kindOf, scriptFile } from "./files.ts";
import { type Package, type Packages, packageNameOf } from "./package.ts";
import type { PackageStore } from "./package-store.ts";
import { placeOf } from "./places.ts";
import type { SecretFilter } from "./secrets.ts";

/** What all the streamlets of one build share. */
export interface BundleContext {
  readonly root: string;
  readonly packages: Packages;
  readonly packageStore: PackageStore;
  readonly secrets: SecretFilter;
}

/** What one streamlet needs beside its bundle, as traced from its code. */
export class Trace {
  readonly resources: Extract<FileEntry, { file: string }>[] = [];
  readonly copied = new Set<Package>();
  /** Copied packages that are looked up by name at run time. */
  readonly named = new Map<string, Package>();
  readonly problems: Problem[] = [];
  readonly #context: BundleContext;

  constructor(context: BundleContext) {
    this.#context = context;
  }

  addReferences(module: string, source: string, { files, packages, missing }: FileReferences): void {
    const where = (written: string): Place => {
      const at = source.indexOf(written);
      return at < 0 ? { file: module } : new Source(source, module).place(at, written.length);
    };
    for (const name of packages) this.addPackage(name, dirname(module));
    const { root, secrets } = this.#context;
    for (const { file, written } of files) {
      // Code that names a folder has not asked for the secrets in it, and needs no warning.
      const inPassing = !written.endsWith(basename(file)) && secrets.whyWithheld(file) !== undefined;
      if (!inPassing && !isInside(join(root, "target"), file)) this.addResource(file, module, where(written));
    }
    for (const written of missing) {
      const message = `No file was found for \`${written}\`, so the image has none.`;
      const hint = "Check the name, write it out in full, or keep the file in `src/main/resources`.";
      this.problems.push(warning("resource-unshippable", message, { ...where(written), hint }));
    }
  }

  addPackage(name: string, from: string): void {
    const found =
      isBuiltin(name) || name === "streamwright" ? undefined : this.#context.packages.find(name, from);
    if (!found) return;
    this.copied.add(found);
    this.named.set(name, found);
  }

  /** Puts a file where the module that names it will look. Gives that path, unless it cannot be shipped. */
  addResource(file: string, module: string, place: Place): string | undefined {
    const { root, secrets } = this.#context;
    const path = posix.join(posix.dirname(placeOf(module, root)), pathFrom(dirname(module), file));
    const name = `\`${pathFrom(root, file)}\``;
    if (path.startsWith("node_modules/")) {
      this.addPackage(packageNameOf(path.slice("node_modules/".length)) ?? "", root);
      return path;
    }
    const reason = secrets.whyWithheld(file);
    if (reason) {
      const hint = "Give it to the pod from a Secret or a ConfigMap, as a volume.";
      this.problems.push(
        warning("file-withheld", `${name} is left out of the image: ${reason}.`, { ...place, hint }),
      );
    } else if (path.startsWith("../") || (isInside(root, module) && !isInside(root, file))) {
      const hint = "Move it into the application's folder, or put a symbolic link to it there.";
      this.problems.push(
        error("resource-unshippable", `${name} is outside the application.`, { ...place, hint }),
      );
    } else {
      this.resources.push({ path, file });
      if (scriptFile.test(file)) this.#addImportsOf(file, place);
      return path;
    }
    return undefined;
  }

  /** A worker's script is shipped as it is, and with it what it imports. */
  #addImportsOf(file: string, place: Place): void {
    const imports = readSource(file).matchAll(/\b(?:from|import|require)\s*\(?\s*["']([^"'\n]+)["']/g);
    for (const [, specifier = ""] of imports) {
      if (!specifier.startsWith(".")) this.addPackage(packageNameOf(specifier) ?? "", dirname(file));
      const neighbour = resolvedNeighbour(specifier, file);
      if (neighbour && !this.resources.some((known) => known.file === neighbour))
        this.addResource(neighbour, file, place);
    }
  }
}

function resolvedNeighbour(specifier: string, file: string): string | undefined {
  if (!specifier.startsWith(".")) return undefined;
  return ["", ".js", ".json", "/index.js"]
    .map((ending) => resolve(dirname(file), specifier + ending))
    .find((candidate) => kindOf(candidate) === "file");
}
