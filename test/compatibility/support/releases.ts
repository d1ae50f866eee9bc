import { execFile, spawnSync } from "node:child_process";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { beforeAll, describe, test } from "vitest";
import { publishFolder } from "../../../src/processes/publish-folder.ts";
import { cachePath } from "../../../src/project/installation.ts";
import { repository } from "../../support/files.ts";
import { available } from "../../support/toolchain.ts";

/** Every release, oldest first. The whole suite runs once for each. */
const released = [{ version: "0.1.0", commit: "85d3fd4f262420d7b31334331dccdaecc0df1df8" }];

/** A built package of Streamwright. */
export interface Installation {
  readonly version: string;
  readonly root: string;
}

export interface Release extends Installation {
  readonly commit: string;
}

export const today: Installation = { version: "today", root: repository };

/** Declares the same tests for each release. `when` is false if they lack a toolchain of their own. */
export function forEachRelease(when: boolean, declare: (release: Release) => void) {
  for (const { version, commit } of released) {
    const release = { version, commit, root: cachePath(`release-${commit}`) };
    const inHistory = spawnSync("git", ["cat-file", "-e", commit], { cwd: repository }).status === 0;
    const runs = available(`the commit of release ${version} in git's history`, inHistory) && when;
    describe.runIf(runs)(`after release ${version}`, () => {
      beforeAll(() => build(release));
      if (inHistory) declare(release);
      else test.skip("its commit is not in this clone");
    });
  }
}

/** Builds it once for this machine, with the packages of its own lock file. */
function build({ version, commit, root }: Release) {
  return publishFolder(root, async (draft) => {
    console.error(`Building release ${version} into ${root}.`);
    const run = (command: string, ...args: string[]) => promisify(execFile)(command, args, { cwd: draft });
    const archive = join(draft, "source.tar");
    await run("git", "-C", repository, "archive", "--output", archive, commit);
    await run("tar", "-xf", archive);
    await rm(archive);
    const flags = ["--ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund"];
    await run("npm", "ci", "--include=dev", ...flags);
    await run("npm", "run", "build");
    await run("npm", "prune", "--omit=dev", ...flags);
  });
}
