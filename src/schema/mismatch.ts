/** One way in which a reader cannot read what a writer may write. */
export interface Mismatch {
  /** The field, such as `readings[].power`; empty for the record as a whole. */
  readonly path: string;
  readonly writerType: string;
  readonly readerType: string;
  readonly reason: string;
  readonly hint: string;
}

export function fieldPath(path: string, name: string): string {
  return path === "" ? name : `${path}.${name}`;
}
