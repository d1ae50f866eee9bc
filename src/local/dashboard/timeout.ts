import { endsWithin } from "../../common/promises.ts";

/** A replica that is paused in a debugger does not answer, nor does a broker that is away. */
export const timeoutMs = 2500;

/** The page asks one thing at a time, so a question that hung would leave old figures on it as if they were new. */
export async function withTimeout<T>(asking: Promise<T>): Promise<T> {
  if (await endsWithin(timeoutMs, Promise.allSettled([asking]))) return asking;
  throw new Error("Kafka does not answer.");
}
