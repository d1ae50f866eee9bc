import { execFile, execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { expect } from "vitest";
import { repository, tempFolder } from "../../support/files.ts";
import { output } from "./application.ts";
import { type Release, today } from "./releases.ts";

/** Its tests start Flink and Spark, so they run with the engines' suite. */
export const needsEngines = "mixed-engines";

/** Where a released template loses event time, of which its release did not warn. */
const inexactTopics = { "taxi-ride": ["rides", "fares"], "mixed-engines": ["charged-calls"] };

/** From git, since tests are declared before the release is built. */
export function templatesOf({ commit }: Release) {
  const list = execFileSync("git", ["ls-tree", "-d", "--name-only", `${commit}:templates`], {
    cwd: repository,
  });
  return String(list).trim().split("\n");
}

/** An application that the release made, whose author has then installed today's package. */
export async function upgradedTemplate(release: Release, template: string) {
  const parent = tempFolder();
  await output(release, ["init", template, "--template", template], { cwd: parent });
  const cwd = join(parent, template);
  const { dependencies, devDependencies } = JSON.parse(readFileSync(join(cwd, "package.json"), "utf8"));
  for (const name of Object.keys({ ...dependencies, ...devDependencies })) {
    const link = join(cwd, "node_modules", name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(name === "streamwright" ? repository : join(repository, "node_modules", name), link);
  }
  const { problems } = JSON.parse(await output(today, ["verify-blueprint", "--json"], { cwd }));
  expect(problems).toMatchObject(
    (inexactTopics[template] ?? []).map((topic) => ({
      severity: "warning",
      code: "event-time-inexact",
      topic,
    })),
  );

  /** Rejects with what the tool printed, if it fails. */
  const run = (tool: string, ...args: string[]) =>
    promisify(execFile)(join(repository, "node_modules/.bin", tool), args, { cwd }).catch(
      ({ stdout, stderr }) => {
        throw new Error(`${tool} failed in ${template}:\n${stdout}${stderr}`);
      },
    );
  return {
    typeCheck: () => run("tsc"),
    async runOwnTests() {
      const { stdout } = await run("vitest", "run", "--no-color", "--testTimeout=120000");
      expect(stdout, "none may skip").toMatch(/Tests {2}(\d+) passed \(\1\)/);
    },
  };
}
