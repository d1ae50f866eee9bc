/** One way in which a reader cannot read what a writer may write. */
export interface Mismatch {
  /** The field, such as `readings[].power`; empty for the record as a whole. */
  readonly path: string;
  readonly writerType: string;
  readonly readerType: string;
  readonly reason: string;
  readonly hint: string;
  /** The format's rules allow it, and only some data would be refused or misunderstood. */
  readonly isDoubt?: true;
}

export type Objection = Pick<Mismatch, "reason" | "hint" | "isDoubt">;

export const bytesAsText: Objection = {
  reason: "A record whose bytes here are not UTF-8 cannot be read.",
  hint: "Let the reader take `bytes`, unless the writer only ever puts text there.",
  isDoubt: true,
};

export function fieldPath(path: string, name: string): string {
  return path === "" ? name : `${path}.${name}`;
}
