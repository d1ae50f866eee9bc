import { cpSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { streamwright } from "../support/cli.ts";
import { tempFolder } from "../support/files.ts";
import { appFile, conf, kafka, parseManifests } from "./apps.ts";

const dryRun = (...args: string[]) => streamwright(["deploy", "--dry-run", ...args]);
const contents = (folder: string) =>
  Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "utf8")]));

async function newProject() {
  const folder = join(tempFolder(), "farm");
  expect((await streamwright(["init", folder])).code).toBe(0);
  return folder;
}

test("a new project's manifests come from its source, the same each time and with no kubeconfig", async () => {
  const args = ["-C", await newProject(), "--image", "registry.example/farm:1", ...kafka];
  const first = await dryRun(...args);
  expect(first).toMatchObject({ code: 0, stderr: "" });
  const objects = parseManifests(first.stdout);
  const count = (kind: string) => objects.filter((object) => object.kind === kind).length;
  expect(["Namespace", "Deployment", "Secret", "Service"].map(count)).toEqual([1, 5, 5, 1]);
  const secret = objects.find(({ kind, metadata }) => kind === "Secret" && metadata.name === "farm-metrics");
  expect(JSON.parse(secret.stringData["binding.json"]).inlets.in).toMatchObject({
    group: "farm.metrics.in",
    topic: { name: "sensor-data", connection: { "bootstrap.servers": "kafka.example:9092" } },
  });
  expect((await dryRun(...args)).stdout).toBe(first.stdout);
});

test("the Kubernetes client is not loaded", async () => {
  const hooks = `export function resolve(name, context, next) {
    if (name.startsWith("@kubernetes/")) throw new Error("client loaded");
    return next(name, context);
  }`;
  const folder = tempFolder({
    "hooks.mjs": hooks,
    "register.mjs": 'import { register } from "node:module"; register("./hooks.mjs", import.meta.url);',
  });
  const env = { NODE_OPTIONS: `--import ${join(folder, "register.mjs")}` };
  expect((await streamwright(["deploy", appFile(), "--dry-run", ...kafka], { env })).code).toBe(0);
  expect((await streamwright(["list"], { env })).stderr).toContain("client loaded");
});

test("with no image and no build, it says to build", async () => {
  const { code, stderr } = await dryRun("-C", await newProject(), ...kafka);
  expect(code).toBe(1);
  expect(stderr).toMatch(/app-not-built.*streamwright build/s);
});

test("the last build is deployed with a warning if its sources are newer, but not for tests or settings", async () => {
  const folder = await newProject();
  const built = join(folder, "target/farm.json");
  cpSync(appFile(), built);
  const saveLater = (...files: string[]) => {
    const later = new Date(Date.now() + 60_000);
    for (const file of files) utimesSync(join(folder, file), later, later);
  };
  saveLater("test/validation.test.ts", "src/main/resources/local.conf", "src/generated/sensordata.ts");
  expect(await dryRun("-C", folder, ...kafka)).toMatchObject({ code: 0, stderr: "" });
  saveLater("src/main/avro/Metric.avsc");
  expect(await dryRun("-C", folder, ...kafka)).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/^warning\[build-outdated\].*older than `src\/main\/avro\/Metric.avsc`/),
  });
  expect((await dryRun("-C", folder, built, ...kafka)).stderr).toBe("");
});

test("arguments win over files, and --json gives a List", async () => {
  const { stdout } = await dryRun(
    appFile(),
    "cloudflow.streamlets.pricing.config-parameters.rate=3",
    ...conf("streamlets.pricing.config-parameters { rate = 2, label = no }"),
    ...[...kafka, "--scale", "pricing=0", "-n", "other", "--json"],
  );
  const [secret, deployment] = JSON.parse(stdout).items.filter(
    (it: any) => it.metadata.name === "shop-pricing",
  );
  expect(JSON.parse(secret.stringData["binding.json"]).params).toMatchObject({ rate: 3, label: "no" });
  expect(deployment).toMatchObject({ metadata: { namespace: "other" }, spec: { replicas: 0 } });
});

test("--output writes stable files, removes its own stale ones and leaves others", async () => {
  const folder = tempFolder({ "kustomization.yaml": "mine" });
  await dryRun(appFile(), ...kafka, "--output", folder);
  const first = contents(folder);
  await dryRun(appFile(), ...kafka, "--output", folder);
  expect(contents(folder)).toEqual(first);
  expect(statSync(join(folder, "shop-archive.secret.yaml")).mode & 0o077).toBe(0);

  await dryRun(appFile({ streamlets: ["ingress", "pricing"] }), ...kafka, "--output", folder);
  expect(readdirSync(folder)).toEqual(Object.keys(first).filter((name) => !name.includes("archive")));

  writeFileSync(join(folder, "shop-archive.secret.yaml"), "mine");
  expect((await dryRun(appFile(), ...kafka, "--output", folder)).stderr).toContain("manifests-not-written");
  expect(contents(folder)["shop-archive.secret.yaml"]).toBe("mine");
});

test.each(["files", "standard output"])(
  "it warns when %s would hold credentials, and only then",
  async (to) => {
    const output = to === "files" ? ["--output", tempFolder()] : [];
    const write = (...args: string[]) => dryRun(appFile(), ...kafka, ...output, ...args);
    const { stderr } = await write("streamwright.streamlets.pricing.config-parameters.api-token=hunter2");
    expect(stderr).toContain("manifests-hold-secrets");
    expect(stderr).not.toContain("hunter2");
    expect((await write()).stderr).toBe("");
  },
);

test("a namespace that is not the application's own is not among the manifests", async () => {
  const objects = parseManifests((await dryRun(appFile(), ...kafka, "-n", "shared")).stdout);
  expect(new Set(objects.map(({ metadata }) => metadata.namespace))).toEqual(new Set(["shared"]));
});

test.each([
  [[], "missing-bootstrap-servers"],
  [[...kafka, "--image", "Not An Image"], "image-reference-invalid"],
  [[...kafka, "--scale", "prcing=2"], "Did you mean `pricing`?"],
])("%j is a problem, and prints no manifest", async (args, expected) => {
  expect(await dryRun(appFile(), ...args)).toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringContaining(expected),
  });
});

test.each([
  "deploy --output folder",
  "deploy --dry-run --diff",
  "deploy -n Bad_Name",
  "deploy --volume-mount nonsense",
  "deploy --timeout soon",
  "deploy -u me",
  "scale shop pricing",
  "scale shop pricing many",
  "scale shop pricing=-1",
  "configure shop",
  "status shop -o xml",
  "update-docker-credentials shop registry.example",
])("`%s` is wrong usage", async (line) => {
  expect((await streamwright(line.split(" "))).code).toBe(2);
});
