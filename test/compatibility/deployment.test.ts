import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parseAllDocuments } from "yaml";
import { tempFolder } from "../support/files.ts";
import { output, project } from "./support/application.ts";
import { covers } from "./support/covers.ts";
import { harnessed, typeScriptOnly, withContainer } from "./support/deployable.ts";
import { forEachRelease, type Installation, today } from "./support/releases.ts";

const image = `registry.example.com/compat/shop:1.0.0`;

/** The objects that `deploy` would apply, by kind and name. JSON in a Secret is parsed. */
async function manifests(by: Installation, cwd: string, args: readonly string[]) {
  const all = ["deploy", "--dry-run", "--image", image, "--kafka", "kafka.example.com:9092", ...args];
  const objects = parseAllDocuments(await output(by, all, { cwd })).map((document) => document.toJS());
  for (const files of objects.map(({ stringData }) => stringData ?? {})) {
    for (const name of Object.keys(files).filter((name) => name.endsWith(".json")))
      files[name] = JSON.parse(files[name]);
  }
  return Object.fromEntries(objects.map((object) => [`${object.kind}/${object.metadata.name}`, object]));
}

/** Less what a new image is told of event time upstream, and the digests that restart its pods when that changes. */
function withoutUpstream(objects: object) {
  const added = ["upstream", "relayed", "feedsEventTime", "streamwright/pod-digest"];
  return JSON.parse(JSON.stringify(objects, (key, value) => (added.includes(key) ? undefined : value)));
}

forEachRelease(true, (release) => {
  /**
   * Today's command must deploy the release's build as the release did, to the letter. The release's image reads
   * these Secrets, a selector cannot change, and any change to a pod would restart it for nothing.
   */
  async function deployedAlike({ blueprint, flags }: typeof typeScriptOnly) {
    const cwd = project("shop", blueprint);
    await output(release, ["build"], { cwd });
    const elsewhere = tempFolder();
    const built = join(elsewhere, "shop.json");
    copyFileSync(join(cwd, "target/shop.json"), built);

    const objects = await manifests(release, elsewhere, [built, ...flags]);
    expect(await manifests(today, elsewhere, [built, ...flags])).toEqual(objects);
    const upgrade = await output(today, ["verify-blueprint", "--against", built, "--json"], { cwd });
    const alone = await output(release, ["verify-blueprint", "--json"], { cwd });
    expect(JSON.parse(upgrade).problems).toEqual(JSON.parse(alone).problems);
    return { objects, built: JSON.parse(readFileSync(built, "utf8")) };
  }

  test(
    "a build of TypeScript streamlets gives the same objects, and is upgraded with no warning",
    covers(
      "A built application, with its `engineImages`",
      "A binding",
      "The labels and `streamwright/…` annotations",
    ),
    async () => {
      const { objects, built } = await deployedAlike(typeScriptOnly);
      expect(built.formatVersion).toBe(1);
      expect(objects["Secret/shop-windows"].stringData["binding.json"]).toMatchObject({
        formatVersion: 1,
        maxStateBytes: 64 * 2 ** 20,
        changelogs: { sessions: { name: "shop.windows.sessions.changelog" } },
      });
      expect(objects["Service/shop-posts-service"].metadata).toMatchObject({
        labels: { "app.kubernetes.io/part-of": "shop" },
        annotations: { "streamwright/streamlet": "posts" },
      });
    },
  );

  test(
    "a build with a container gives it the same files",
    covers(
      "A built application, with its `engineImages`",
      "A container's contract",
      "What its init container prepares",
    ),
    async () => {
      const { objects, built } = await deployedAlike(withContainer);
      expect(built.formatVersion).toBe(1.1);
      expect(objects["Secret/shop-foreign"].stringData).toMatchObject({
        "streamlet.json": { formatVersion: 1, params: { limit: 1024 } },
        "preparation.json": { formatVersion: 1 },
        "inlet.in.properties": expect.stringContaining("shop.foreign.in"),
      });
    },
  );

  // From source, since building a job takes its engine's jars. engines.engine.test.ts runs these jobs.
  test.for([
    ["SumsOnFlink", "", "cloudflow-flink:/shop/job"],
    ["SumsOnFlink", 'checkpoints.uri="s3://bucket/state"', "s3://bucket/state/shop/shop/job"],
    ["SumsOnSpark", "checkpoints.claim=state", "state:/shop/job"],
    ["SumsOnSpark", "operator=apache", "cloudflow-spark:/shop/job"],
  ] as const)(
    "%s (%s) is the same job, with its checkpoints in %s",
    covers("A job description", "The paths of checkpoints", "The labels and `streamwright/…` annotations"),
    async ([job, setting, checkpoints]) => {
      const cwd = project("shop", harnessed(job));
      const args = setting === "" ? [] : [`streamwright.streamlets.job.kubernetes.${setting}`];
      const objects = await manifests(release, cwd, args);
      expect(objects["Secret/shop-job"].stringData["job.json"]).toMatchObject({ formatVersion: 1 });
      const { metadata } = objects["FlinkDeployment/shop-job"] ?? objects["SparkApplication/shop-job"];
      expect(metadata.annotations["streamwright/checkpoints"]).toBe(checkpoints);
      expect(withoutUpstream(await manifests(today, cwd, args))).toEqual(withoutUpstream(objects));
    },
  );
});
