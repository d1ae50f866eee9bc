import { chmodSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { streamwright } from "../support/cli.ts";
import { tempFolder } from "../support/files.ts";

/** A machine with only these programs on its PATH, an empty cache, and a kubeconfig of its own. */
async function doctorWith(programs, { kubeconfig, cache = "cache", args = ["--json"] } = {}) {
  const home = tempFolder({ ...programs, file: "", ...(kubeconfig && { kubeconfig }) });
  for (const name of Object.keys(programs)) chmodSync(join(home, name), 0o755);
  const env = { PATH: home, KUBECONFIG: join(home, "kubeconfig"), STREAMWRIGHT_CACHE: join(home, cache) };
  const { code, stdout } = await streamwright(["doctor", ...args], { cwd: home, env });
  expect(code).toBe(0);
  if (args.length === 0) return stdout;
  return Object.fromEntries(JSON.parse(stdout).abilities.map(({ name, ...rest }) => [name, rest]));
}

const java = (version, modules) => `#!/bin/sh\necho 'openjdk version "${version}"' >&2\necho ${modules}`;

test("a machine with Node alone can verify and build, and is told what the rest needs", async () => {
  const text = await doctorWith({}, { args: [] });
  expect(text).toMatch(/^yes +verify, test and run in memory +Node \d/);
  expect(text).toMatch(/^no +run on a managed Kafka +Java is not on the PATH\n +Install a JDK/m);
  expect(text).toMatch(/^yes +build images/m);
  expect(text).toMatch(/^no +deploy to Kubernetes +There is no kubeconfig/m);
});

test("Kafka needs only a Java runtime, but the engines a compiler; and the kubeconfig is read, not tried", async () => {
  const kubeconfig = JSON.stringify({
    "current-context": "mine",
    contexts: [{ name: "mine", context: { cluster: "c", user: "u" } }],
    clusters: [{ name: "c", cluster: { server: "https://127.0.0.1:1" } }],
    users: [{ name: "u", user: { token: "hunter2" } }],
  });
  const found = await doctorWith({ java: java("21.0.1", "java.base@21"), mvn: "" }, { kubeconfig });
  expect(found).toMatchObject({
    kafka: { available: true, detail: expect.stringContaining("Maven will fetch Apache Kafka") },
    flink: { available: false, detail: expect.stringContaining("has no compiler") },
    deploy: { available: true, detail: expect.stringContaining("`mine`") },
  });
  expect(JSON.stringify(found)).not.toContain("hunter2");
});

test("a cache that cannot be made stops what needs it", async () => {
  const found = await doctorWith(
    { java: java("17.0.2", "jdk.compiler@17"), mvn: "" },
    { cache: "file/cache" },
  );
  const stopped = { available: false, hint: expect.stringContaining("STREAMWRIGHT_CACHE") };
  expect(found).toMatchObject({ compile: { available: true }, spark: stopped, build: stopped });
});
