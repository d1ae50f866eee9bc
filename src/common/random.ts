/**
 * Random values that follow a generator's `seed`.
 * @example const customer = (random: Random) => random.pick(["ada", "grace"]);
 */
export interface Random {
  /** From `least`, up to but not including `most`. */
  readonly number: (least: number, most: number) => number;
  /** From `least` to `most`, both included. */
  readonly int: (least: number, most: number) => number;
  readonly pick: <const T>(choices: readonly T[]) => T;
}

/** A counter, scrambled. Two of them, as one alone would repeat within hours at a high rate. */
export function seededRandom(seed: string): Random {
  let [low, high] = [0, 1];
  for (const byte of Buffer.from(seed)) [low, high] = [scramble(high + byte), scramble(low ^ high) + 1];
  const next = (): number => {
    low = (low + 1) | 0;
    if (low === 0) high++;
    return scramble(scramble(low) ^ high);
  };
  const number = (least: number, most: number): number =>
    least + ((next() * 2 ** 21 + (next() >>> 11)) / 2 ** 53) * (most - least);
  const int = (least: number, most: number): number => least + Math.floor(number(0, most - least + 1));
  const pick = <T>(choices: readonly T[]): T => {
    if (choices.length === 0) throw new RangeError("`random.pick` needs at least one choice.");
    return choices[int(0, choices.length - 1)] as T;
  };
  return { number, int, pick };
}

/** The last step of MurmurHash3: each bit of the input changes half of the output's. */
function scramble(input: number): number {
  const once = Math.imul(input ^ (input >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return (twice ^ (twice >>> 16)) >>> 0;
}
