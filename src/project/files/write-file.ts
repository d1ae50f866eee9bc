import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { failure, messageOf } from "../../problems/problem.ts";

/** Writes so that another process sees the old file or the new, never a part. An equal file is left alone. */
export function replaceFile(file: string, content: string | Uint8Array): void {
  writing(file, () => {
    if (existsSync(file) && readFileSync(file).equals(Buffer.from(content))) return;
    const draft = join(dirname(file), `.${basename(file)}.${Math.random().toString(36).slice(2)}`);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(draft, content);
    renameSync(draft, file);
  });
}

/** Writes in place, making the file's folder if need be. */
export function writeFile(file: string, content: string | Uint8Array, flag = "w"): void {
  writing(file, () => {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, content, { flag });
  });
}

/** Turns a full disk or a read-only folder into a problem. */
export function writing<T>(path: string, write: () => T): T {
  try {
    return write();
  } catch (cause) {
    throw failure(
      "file-unwritable",
      `This cannot be written: ${messageOf(cause).replace(/, \w+ '.*/s, "")}.`,
      {
        file: path,
        hint: "Check the folder's permissions, that no file stands in its place, and that the disk has room.",
        cause,
      },
    );
  }
}
