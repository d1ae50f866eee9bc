import { execFile, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { publishFolder } from "../../src/processes/publish-folder.ts";
import { cachePath } from "../../src/project/installation.ts";
import { available } from "./toolchain.ts";

const run = promisify(execFile);

export const pythonAvailable = (python: string) =>
  available(`${python} with venv`, spawnSync(python, ["-c", "import ensurepip, venv"]).status === 0);

/**
 * A virtual environment, cached for the text of its requirements. Run its `python`, not its scripts: their first
 * lines name the folder that it was made in.
 */
export function virtualEnvironment(
  name: string,
  python: string,
  requirements: string,
  pipFlags: string[] = [],
) {
  const folder = cachePath(`${name}-${createHash("sha256").update(requirements).digest("hex").slice(0, 8)}`);
  return {
    bin: join(folder, "bin"),
    install: () =>
      publishFolder(folder, async (draft) => {
        await run(python, ["-m", "venv", draft]);
        const file = join(draft, "requirements.txt");
        writeFileSync(file, requirements);
        await run(join(draft, "bin/python"), ["-m", "pip", "install", "-q", ...pipFlags, "-r", file]);
      }),
  };
}
