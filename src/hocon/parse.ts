import { realpathSync, type Stats, statSync } from "node:fs";
import { basename, dirname, extname, isAbsolute, resolve } from "node:path";
import { failure, type Place } from "../problems/problem.ts";
import { readSource, unreadable } from "../problems/source-text.ts";
import { Parser, type Position } from "./grammar.ts";
import type { Include } from "./include-statement.ts";
import { checkJson } from "./json.ts";
import { enforce } from "./limits.ts";
import { parseProperties } from "./properties.ts";
import { Source } from "./source.ts";
import type { Entry, HoconDocument } from "./syntax.ts";

export interface ParseOptions {
  /** Where relative paths start. Default: the working directory. */
  readonly cwd?: string;
  /** Told of each file that is looked for, whether it is there or not. */
  readonly onFile?: (file: string) => void;
}

const root: Position = { path: [], depth: 0 };

/** In the order of merging, when an include names none of them. */
const extensions = [".properties", ".json", ".conf"];

/** Reads a file and all that it includes. Substitutions stay open until `resolve`. */
export function parseFile(file: string, options: ParseOptions = {}): HoconDocument {
  const path = resolve(options.cwd ?? ".", file);
  options.onFile?.(path);
  const stats = statIfPresent(path);
  if (stats && !stats.isFile() && !stats.isDirectory()) {
    throw failure("file-unreadable", "This file cannot be read: it is a device, a pipe or a socket.", {
      file: path,
      hint: "Save the configuration in an ordinary file.",
    });
  }
  return new Loader(options).file(path, stats?.size ?? 0, root, { file: path });
}

/** Reads text that came from no file, such as `<arguments>`. Its includes start from the working directory. */
export function parseText(text: string, label: string, options: ParseOptions = {}): HoconDocument {
  const loader = new Loader(options);
  loader.count(Buffer.byteLength(text), { file: label });
  return loader.hocon(new Source(text, label), root);
}

/** One file with its includes, which share the limits. */
class Loader {
  /** The real paths of the files now being read, outermost first. */
  readonly #open: string[] = [];
  readonly #options: ParseOptions;
  #bytes = 0;
  #includes = 0;

  constructor(options: ParseOptions) {
    this.#options = options;
  }

  count(bytes: number, place: Place): void {
    this.#bytes += bytes;
    enforce("bytes", this.#bytes, place);
  }

  file(file: string, bytes: number, position: Position, askedAt: Place): HoconDocument {
    this.count(bytes, askedAt);
    const source = new Source(readSource(file), file);
    if (extensionOf(file) === ".properties") return parseProperties(source, position.depth);
    if (extensionOf(file) === ".json") checkJson(source);

    const real = realpathSync.native(file);
    if (this.#open.includes(real)) {
      const cycle = [...this.#open.slice(this.#open.indexOf(real)), real].map(
        (path) => `\`${basename(path)}\``,
      );
      throw failure("hocon-include-cycle", `These files include one another: ${cycle.join(" → ")}.`, {
        ...askedAt,
        hint: "Remove one of the includes.",
      });
    }
    enforce("includeDepth", this.#open.length, askedAt);
    this.#open.push(real);
    const document = this.hocon(source, position);
    this.#open.pop();
    return document;
  }

  hocon(source: Source, position: Position): HoconDocument {
    const folder = isAbsolute(source.file) ? dirname(source.file) : ".";
    return new Parser(source, position, (include, at) => this.#include(include, folder, at)).parse();
  }

  #include({ name, required, fromWorkingDirectory, place }: Include, folder: string, at: Position): Entry[] {
    enforce("includes", ++this.#includes, place);
    const path = resolve(this.#options.cwd ?? ".", fromWorkingDirectory ? "." : folder, name);
    const files = filesNamed(path, this.#options);
    if (files.length === 0 && required) {
      throw failure("hocon-include-missing", `The required file \`${path}\` does not exist.`, {
        ...place,
        hint: fromWorkingDirectory
          ? "`file(…)` starts from the working directory. Leave it out to start beside this file."
          : "Correct the name, or leave out `required(…)` if the file is optional.",
      });
    }
    return files.flatMap(({ file, stats }) => {
      if (stats.isFile()) return this.file(file, stats.size, at, place).entries;
      const kind = stats.isDirectory() ? "a folder" : "a device, a pipe or a socket";
      throw failure("hocon-include-refused", `Only files can be included, and \`${file}\` is ${kind}.`, {
        ...place,
        hint: "Name an ordinary file.",
      });
    });
  }
}

function extensionOf(file: string): string {
  return extname(file).toLowerCase();
}

function filesNamed(path: string, { onFile }: ParseOptions): { file: string; stats: Stats }[] {
  const present = (file: string): { file: string; stats: Stats }[] => {
    onFile?.(file);
    const stats = statIfPresent(file);
    return stats ? [{ file, stats }] : [];
  };
  const guessed = extensions.includes(extensionOf(path))
    ? []
    : extensions.flatMap((end) => present(path + end));
  return guessed.length > 0 ? guessed : present(path);
}

/** A file that is there but out of reach must not pass for an absent, optional one. */
function statIfPresent(file: string): Stats | undefined {
  try {
    return statSync(file);
  } catch (cause) {
    if (["ENOENT", "ENOTDIR"].includes((cause as NodeJS.ErrnoException).code ?? "")) return undefined;
    throw unreadable(file, cause);
  }
}
