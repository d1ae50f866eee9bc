import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, extname, join, resolve, sep } from "node:path";
import type { App } from "../../blueprint/model/app.ts";
import { isInside } from "../../common/paths.ts";
import { isProblemError, type Problem } from "../../problems/problem.ts";
import {
  generatedFolder,
  isSkippedFolder,
  openProject,
  type Project,
  schemaFiles,
} from "../../project/files/layout.ts";
import { languageOf } from "../../schema/formats/table.ts";
import { FolderWatcher } from "./folder-watcher.ts";

/** What could become part of the application, besides schemas. Other JSON is more likely a streamlet's output. */
const sourceFile = /\.(?:[cm]?[jt]sx?|conf|sql)$|^(?:package(?:-lock)?|[jt]sconfig.*)\.json$/i;

/** Notices changes to the files that an application is made from, or could be, and not to those that it writes. */
export class AppWatcher {
  readonly folders: FolderWatcher;
  readonly #root: string;
  /** What was read or looked for, wherever it is and whatever it is called. */
  readonly #inputs = new Set<string>();
  #volumes: readonly string[] = [];
  #programKinds: readonly string[] = [];
  /** While an import leads nowhere, the files that there are: a new one of JSON may be the cure. */
  #present: ReadonlySet<string> | undefined;

  constructor(root: string, warn: (message: string) => void) {
    this.#root = root;
    this.folders = new FolderWatcher((path, isFolder) => this.#matters(path, isFolder), warn);
  }

  /** An editor saves to where a link leads, so that is watched too. */
  note(file: string): void {
    this.#inputs.add(file);
    if (existsSync(file)) this.#inputs.add(realpathSync.native(file));
  }

  noteProgram(files: readonly string[]): void {
    for (const file of files) this.note(file);
    this.#programKinds = [
      ...new Set([...this.#programKinds, ...files.flatMap((file) => extname(file) || [])]),
    ];
  }

  noteOutcome(app: App | undefined, problems: readonly Problem[]): void {
    for (const { file } of problems) if (file?.startsWith(sep)) this.note(file);
    const isLost = problems.some(({ code }) => code === "import-unresolved");
    this.#present = isLost ? new Set(this.project().files.map((file) => join(this.#root, file))) : undefined;
    if (app === undefined) return;
    // A volume may hold the sources too, as `.` does.
    const modules = [...this.#inputs].filter((file) => /\.[cm]?[jt]sx?$/.test(file));
    this.#volumes = app.streamlets
      .flatMap(({ localVolumes }) => Object.values(localVolumes))
      .map((path) => resolve(this.#root, path))
      .filter((folder) => !modules.some((file) => isInside(folder, file)));
  }

  /** Brings the watched folders up to date with the tree, and with what has been noted. */
  refresh(): void {
    const project = this.project();
    for (const file of schemaFiles(project)) this.note(file);
    const own = project.folders
      .map((folder) => join(this.#root, folder))
      .filter((folder) => !this.#isWritten(folder));
    this.folders.watch(new Set([...own, ...Array.from(this.#inputs, (file) => dirname(file))]));
  }

  project(): Project {
    try {
      return openProject(this.#root);
    } catch (thrown) {
      // Verification says that it is gone.
      if (isProblemError(thrown)) return { root: this.#root, files: [], folders: [] };
      throw thrown;
    }
  }

  #matters(path: string, isFolder: boolean): boolean {
    if (isInside(join(this.#root, generatedFolder), path)) return false;
    if (this.#inputs.has(path)) return true;
    const name = basename(path);
    if (!isInside(this.#root, path) || this.#isWritten(path) || name.startsWith(".")) return false;
    if (isFolder) return !isSkippedFolder(name);
    return (
      sourceFile.test(name) ||
      languageOf(name) !== undefined ||
      this.#programKinds.includes(extname(name)) ||
      (name.endsWith(".json") && this.#present?.has(path) === false)
    );
  }

  #isWritten(path: string): boolean {
    return [join(this.#root, generatedFolder), ...this.#volumes].some((folder) => isInside(folder, path));
  }
}
