import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { failure, messageOf, type ProblemError } from "./problem.ts";

/** Reads a file that a person saved. See `decodeSource`. */
export function readSource(file: string): string {
  try {
    return decodeSource(readFileSync(file));
  } catch (cause) {
    throw unreadable(file, cause);
  }
}

export function unreadable(file: string, cause: unknown): ProblemError {
  return failure("file-unreadable", `This file cannot be read: ${whyUnreadable(cause)}.`, {
    file,
    hint: "Check the path and its permissions.",
    cause,
  });
}

/**
 * Decodes UTF-8 or UTF-16, with or without a byte-order mark. A byte of some other code page becomes a lone
 * surrogate (see `undecodable`), so that a parser can pass over it in a comment and refuse it in a value.
 */
export function decodeSource(bytes: Uint8Array): string {
  const encoding = detectEncoding(bytes);
  if (encoding !== "utf-8" || isUtf8(bytes)) return new TextDecoder(encoding).decode(bytes);
  let text = "";
  for (const [run] of Buffer.from(bytes)
    .toString("latin1")
    .matchAll(/[^\x80-\xff]+|[\x80-\xff]+/g)) {
    const runBytes = Buffer.from(run, "latin1");
    text += isUtf8(runBytes) ? runBytes.toString() : Array.from(runBytes, markUndecodable).join("");
  }
  return text.replace(/^\uFEFF/, "");
}

/** Matches what `decodeSource` could not decode. */
export const undecodable = /[\uDC80-\uDCFF]/u;

/** Judges by the first two bytes. Every format we read starts with ASCII, so a zero there means UTF-16. */
export function detectEncoding([first, second]: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "utf-16be";
  return "utf-8";
}

function markUndecodable(byte: number): string {
  return String.fromCharCode(0xdc00 + byte);
}

function whyUnreadable(cause: unknown): string {
  const { code } = cause as NodeJS.ErrnoException;
  if (code === "ENOENT" || code === "ENOTDIR") return "it does not exist";
  if (code === "EISDIR") return "it is a folder";
  return code === "EACCES" ? "permission is denied" : messageOf(cause);
}
