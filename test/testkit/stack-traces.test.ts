import { execFileSync } from "node:child_process";
import { realpathSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { repository, tempFolder } from "../support/files.ts";

// In a process of its own: here, the test runner would compile the application again, and map its stacks.
test("a failure in `testApp` points into the author's TypeScript", () => {
  const folder = tempFolder({
    "é 100%/package.json": '{ "name": "failing", "type": "module" }',
    "é 100%/blueprint.conf": "blueprint.streamlets.one = demo.One",
    "é 100%/src/demo/one.ts": `import { streamlet } from "streamwright";
      interface Unused {}
      export const One = streamlet({ logic() {
        throw new Error("outer", { cause: new Error("inner") });
      } });`,
  });
  const script = `
    const { testApp } = await import("${pathToFileURL(join(repository, "dist/testkit.js"))}");
    await testApp("é 100%").catch((error) => console.log(JSON.stringify([error.stack, error.cause.stack])));`;
  const output = execFileSync(process.execPath, ["--input-type=module", "-e", script], { cwd: folder });
  const file = join(realpathSync(folder), "é 100%/src/demo/one.ts");
  expect(JSON.parse(String(output)).map((stack) => stack.split("\n")[1].trim())).toEqual([
    `at Object.logic (${file}:4:15)`,
    `at Object.logic (${file}:4:43)`,
  ]);
});
