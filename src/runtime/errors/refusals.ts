import { isRecordError } from "../../schema/record-error.ts";

// Kept beside the error, whose message is also a server's answer to its client.
const outlets = new WeakMap<Error, string>();

export function noteRefusal(thrown: unknown, outlet: string): void {
  if (isRecordError(thrown)) outlets.set(thrown, outlet);
}

/** The outlet that threw this at a record which does not fit. */
export function refusingOutlet(thrown: unknown): string | undefined {
  return thrown instanceof Error ? outlets.get(thrown) : undefined;
}
