import { cpSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, relative } from "node:path";
import { create } from "tar";
import { pathFrom } from "../../common/paths.ts";
import { installationPath } from "../installation.ts";

/** What running a template in place leaves in it. */
export const leftovers = /(?:^|\/)(?:node_modules|target|src\/generated)(?:\/|$)/;

/** The running copy of Streamwright as a tarball that npm installs without building or running anything. */
export function packInstallation(): Buffer {
  const manifest = JSON.parse(readFileSync(installationPath("package.json"), "utf8")) as { files: string[] };
  const staging = mkdtempSync(join(tmpdir(), "streamwright-pack-"));
  try {
    const contents = ["LICENSE", "README.md", ...manifest.files].filter((name) =>
      existsSync(installationPath(name)),
    );
    const filter = (path: string): boolean => !leftovers.test(pathFrom(installationPath(), path));
    for (const name of contents) {
      cpSync(installationPath(name), join(staging, "package", name), { recursive: true, filter });
    }
    const packed = { ...manifest, scripts: undefined, devDependencies: undefined };
    writeFileSync(join(staging, "package/package.json"), `${JSON.stringify(packed, null, 2)}\n`);

    // A fixed order and time make the same bytes each time, and so the same checksum in a lock file.
    const file = join(staging, "package.tgz");
    const entries = readdirSync(join(staging, "package"), { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map((entry) => relative(staging, join(entry.parentPath, entry.name)))
      .sort();
    create(
      { file, cwd: staging, sync: true, gzip: true, portable: true, mtime: new Date("2000-01-01") },
      entries,
    );
    return readFileSync(file);
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}
