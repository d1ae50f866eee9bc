import { execFileSync } from "node:child_process";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { build, sampleApp } from "../../image/sample-app.ts";
import { repository, tempFolder } from "../../support/files.ts";

test("an image holds the libraries that Parquet loads lazily", async () => {
  const [app, image, folder] = [sampleApp(), tempFolder(), tempFolder()];
  await build(app, []);
  cpSync(join(app, "target/image/app"), image, { recursive: true, verbatimSymlinks: true });
  const script = `
    import { text } from "streamwright";
    import { fileEgress, fileIngress } from "streamwright/connectors";
    import { testStreamlet } from "${pathToFileURL(join(repository, "dist/testkit.js"))}";
    const folder = process.argv[1];
    const sink = await testStreamlet(fileEgress(text()), { volumes: { output: folder }, params: { format: "parquet" } });
    await sink.inlets.in.send("there and back");
    await sink.stop();
    const source = await testStreamlet(fileIngress(text()), { volumes: { input: folder } });
    await source.settle();
    console.log(source.outlets.out.values.join());
    await source.stop();`;
  const args = ["--input-type=module", "-e", script, folder];
  expect(execFileSync(process.execPath, args, { cwd: image, encoding: "utf8" })).toBe("there and back\n");
});
