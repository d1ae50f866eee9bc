import { execFile } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { bin, streamwright } from "../support/cli.ts";
import { docSamples } from "../support/docs.ts";
import { tempFolder, writeFiles } from "../support/files.ts";
import { pushNodeBase, registryAvailable, startRegistry } from "../support/registry.ts";
import { freshNamespace, hasCluster, userWith } from "./support/cluster.ts";
import { startKubelet } from "./support/kubelet.ts";

test.runIf(hasCluster && registryAvailable())(
  "the commands in the pages on deploying and operating work for a user with just the documented Role",
  { timeout: 600_000 },
  async () => {
    const samples = ["docs/deploying.md", "docs/operating.md"].flatMap(docSamples);
    const files = Object.fromEntries(samples.flatMap(({ title, code }) => (title ? [[title, code]] : [])));
    const registry = await startRegistry();
    onTestFinished(registry.stop);
    const namespace = await freshNamespace("sensor-data");
    await startKubelet(namespace);
    const cwd = join(tempFolder(), "sensor-data");
    await streamwright(["init", cwd]);
    writeFiles(cwd, files);

    const env = {
      ...process.env,
      ...registry.env,
      ...(await userWith(namespace, parse(files["role.yaml"]!).rules)),
      BASE: await pushNodeBase(registry),
      REGISTRY_TOKEN: "token",
    };
    const prelude = `streamwright() {
      case "$1" in build) set -- "$@" --base "$BASE" ;; list) set -- "$@" -n sensor-data ;; esac
      "${process.execPath}" "${bin}" "$@"
    }`;
    let output = "";
    for (const { code } of samples.filter(({ language }) => language === "sh")) {
      const script = `${prelude}\n${code.replaceAll("registry.example.com", registry.host)}`;
      output += (await promisify(execFile)("sh", ["-ec", script], { cwd, env })).stdout;
    }

    expect(output).toMatch(
      /sensor-data 0\.1\.0 is running.*floor: 0 -> 1.*Status: +Running.*msg-prefix +valid/s,
    );
    expect(readdirSync(join(cwd, "manifests"))).toContain("sensor-data-validation.deployment.yaml");
    expect(await namespace.snapshot()).toEqual([]);
  },
);
