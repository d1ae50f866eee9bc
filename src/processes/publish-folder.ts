import { existsSync } from "node:fs";
import { mkdir, mkdtemp, readdir, rename, rm, stat } from "node:fs/promises";
import { basename, dirname, join } from "node:path";

const ABANDONED_AFTER_MS = 24 * 60 * 60 * 1000;

/**
 * Makes a folder unless it exists. It is filled under another name and then renamed, so an interruption leaves
 * no half of it, and of several processes that race, one wins and all go on.
 */
export async function publishFolder(folder: string, fill: (draft: string) => Promise<void>): Promise<void> {
  if (existsSync(folder)) return;
  const prefix = `${folder}.draft-`;
  await mkdir(dirname(folder), { recursive: true });
  await removeAbandoned(prefix);
  const draft = await mkdtemp(prefix);
  try {
    await fill(draft);
    await rename(draft, folder);
  } catch (error) {
    if (!existsSync(folder)) throw error;
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
}

async function removeAbandoned(prefix: string): Promise<void> {
  for (const name of await readdir(dirname(prefix))) {
    if (!name.startsWith(basename(prefix))) continue;
    const draft = join(dirname(prefix), name);
    const touched = (await stat(draft).catch(() => undefined))?.mtimeMs ?? Date.now();
    if (Date.now() - touched > ABANDONED_AFTER_MS) await rm(draft, { recursive: true, force: true });
  }
}
