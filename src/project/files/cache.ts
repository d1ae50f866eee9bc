import { mkdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";
import { orUndefined } from "../../common/errors.ts";
import { hasErrors, type Problem } from "../../problems/problem.ts";
import { type Inputs, type Observation, recordInputs, stillHolds } from "./inputs.ts";
import { replaceFile, writing } from "./write-file.ts";

interface Entry<T> {
  /** It names the installation, so no other version's entry is ever used. */
  readonly key: string;
  readonly inputs: readonly Observation[];
  readonly result: T;
}

export function cacheFolder(root: string): string {
  const folder = join(root, "target/cache");
  writing(folder, () => mkdirSync(folder, { recursive: true }));
  return realpathSync.native(folder);
}

/**
 * The result of `compute`, from the last run if `question` and all that it read are the same.
 * A failure is never kept, since anything at all might cure it.
 */
export async function cached<T extends { readonly problems: readonly Problem[] }>(
  root: string,
  name: string,
  question: unknown,
  compute: (inputs: Inputs) => Promise<T>,
): Promise<T> {
  const file = join(cacheFolder(root), `${name}.json`);
  const key = JSON.stringify([installationStamp(), root, question]);
  const kept = orUndefined(() => {
    const entry = JSON.parse(readFileSync(file, "utf8")) as Entry<T>;
    return entry.key === key && entry.inputs.every(stillHolds) && entry;
  });
  if (kept) return kept.result;
  const inputs = recordInputs();
  const result = await compute(inputs);
  const observations = inputs.observations();
  if (observations && !hasErrors(result.problems)) {
    const fresh: Entry<T> = { key, inputs: observations, result };
    replaceFile(file, JSON.stringify(fresh));
  }
  return result;
}

/** Changes whenever Streamwright is installed or built, even at the same version. */
function installationStamp(): string {
  const self = import.meta.filename;
  return `${self} ${statSync(self, { throwIfNoEntry: false })?.ctimeMs}`;
}
