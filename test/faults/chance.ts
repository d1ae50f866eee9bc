import { createHash, randomInt } from "node:crypto";
import { expect } from "vitest";

const variable = "STREAMWRIGHT_FAULT_SEED";
const asked = process.env[variable] || "1";
const seed = asked === "random" ? String(randomInt(2 ** 32)) : asked;

export const replayHint = `${variable}=${seed}`;

/** Choices that depend on the seed, the running test and `purpose` alone. */
export function chance(purpose: string) {
  const stream = `${seed} ${expect.getState().currentTestName} ${purpose}`;
  let drawn = 0;
  const below = (limit: number) =>
    createHash("sha256").update(`${stream} ${drawn++}`).digest().readUInt32BE() % limit;
  return {
    between: (least: number, most: number) => least + below(most - least + 1),
    oneOf: <T>(items: readonly T[]) => items[below(items.length)]!,
    shuffled<T>(items: readonly T[]) {
      const left = [...items];
      return items.flatMap(() => left.splice(below(left.length), 1));
    },
  };
}
