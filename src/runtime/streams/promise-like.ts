import { isPromiseLike } from "../../common/promises.ts";

/** A promise here would let its record be committed before the work is done. */
export function immediate<T>(result: T, operator: string): T {
  if (!isPromiseLike(result)) return result;
  result.then(undefined, () => {});
  throw new TypeError(`\`${operator}\` does not wait for a promise. Do asynchronous work in \`mapAsync\`.`);
}
