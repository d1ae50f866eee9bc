import { readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { getOrCreate } from "../../common/collections.ts";
import { orUndefined } from "../../common/errors.ts";

/** What esbuild could pick for an import, and what it writes. */
const moduleFile = /\.(?:[cm]?[jt]sx?|json|map)$/;

const observers = {
  // Contents are kept whole. Times can miss a quick edit, and a hash costs more to load than this to compare.
  content: (path: string) => readFileSync(path, "latin1"),
  modules: (path: string) =>
    readdirSync(path)
      .filter((name) => moduleFile.test(name))
      .sort()
      .join("/"),
  location: (path: string) => realpathSync.native(path),
};

type Aspect = keyof typeof observers;

/** One fact about the file system: `null` if there is nothing at the path. */
export type Observation = readonly [aspect: Aspect, path: string, value: string | null];

/** Notes what a computation reads, so that a later run can tell whether the result still holds. */
export interface Inputs {
  /** Gives the same answer each time, so a file that changes meanwhile is seen to have changed later. */
  observe(aspect: Aspect, path: string): string | null;
  read(file: string): Buffer | undefined;
  /** Says that the result hangs on more than was noted. */
  distrust(): void;
  /** Undefined once distrusted. */
  observations(): Observation[] | undefined;
}

export function recordInputs(): Inputs {
  let trusted = true;
  const seen = new Map<string, Observation>();
  const observe: Inputs["observe"] = (aspect, path) =>
    getOrCreate(seen, `${aspect} ${path}`, () => [aspect, path, look(aspect, path)] as const)[2];
  return {
    observe,
    read(file) {
      const content = observe("content", file);
      return content === null ? undefined : Buffer.from(content, "latin1");
    },
    distrust() {
      trusted = false;
    },
    observations: () => (trusted ? [...seen.values()] : undefined),
  };
}

export function stillHolds([aspect, path, value]: Observation): boolean {
  return look(aspect, path) === value;
}

function look(aspect: Aspect, path: string): string | null {
  return orUndefined(() => statSync(path, { throwIfNoEntry: false }) && observers[aspect](path)) ?? null;
}
