import type { Listed } from "./listing.ts";
import { type OpenFile, sampleSize } from "./open-file.ts";
import type { FormatName, Position } from "./reader.ts";

/** How far one file has been read. It is stored as JSON, under a key that stays when the file is renamed. */
export interface Progress extends Listed, Position {
  readonly formatVersion: 1;
  readonly format: FormatName;
  /** All of the bytes before `offset`: see `OpenFile`. */
  readonly checksum: number;
  readonly head: number;
  readonly sample: number;
  /** How many have been written to the outlet. */
  readonly records: number;
  /** Whether nothing is left of the file, as it was when it had this size. */
  readonly done: boolean;
  /** When it was first found missing or replaced, in epoch milliseconds. */
  readonly goneAt?: number;
}

/** Up to here a changed file is compared in full. Beyond, that would make following a long log too slow. */
const comparedInFull = 16 * 1024 * 1024;

export function noProgress(file: Listed, format: FormatName): Progress {
  return {
    formatVersion: 1,
    ...file,
    format,
    offset: 0,
    checksum: 0,
    head: 0,
    sample: 0,
    records: 0,
    done: false,
  };
}

export function parseProgress(text: string): Progress {
  const progress = JSON.parse(text) as Progress;
  if (progress.formatVersion === 1) return progress;
  throw new Error(
    `The stored progress has the format version ${progress.formatVersion}, and this Streamwright reads only 1. Use the newer one that wrote it.`,
  );
}

/** Whether a file begins with the bytes that were read, so that reading can go on after them. */
export async function beginsAsRead(file: OpenFile, now: Listed, read: Progress): Promise<boolean> {
  if (now.size < read.offset || (await file.sample(read.offset)) !== read.sample) return false;
  const untouched = now.modified === read.modified && now.size === read.size;
  const appended = now.inode === read.inode && now.size > read.size;
  if (read.offset > comparedInFull && (untouched || appended)) return true;
  return (await file.checksum(read.offset)) === read.checksum;
}

/** Whether a file that is shorter than what was read could be that again, half written. Writers flush whole pages. */
export async function mayBeComingBack(file: OpenFile, read: Progress): Promise<boolean> {
  if (file.size >= read.offset) return false;
  return file.size === 0 || (file.size >= sampleSize && (await file.head(file.size)) === read.head);
}
