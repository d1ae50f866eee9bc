import { type CommandUnknownOpts, InvalidArgumentError, Option } from "commander";
import { jvmEngines } from "../../engines/engines.ts";
import type { VolumeClaim } from "../../kube/model/release.ts";
import { runtimeNames } from "../../streamlet/runtime-shape.ts";
import { clusterCommand, objectName, withChangeOptions, withLoginOptions } from "../cluster/options.ts";
import { replicaCounts } from "../options.ts";

const examples = [
  "deploy --kafka kafka.kafka:9092",
  "deploy target/sensor-data.json --conf production.conf --diff",
  "deploy --dry-run --image registry.example.com/sensor-data:0.1.0 --kafka kafka.kafka:9092",
];

export function deployCommand(): CommandUnknownOpts {
  const output = new Option(
    "-o, --output <dir>",
    "with --dry-run, the folder to write to; or table, json or yaml",
  );
  const command = clusterCommand("deploy", examples, { output })
    .description("deploy or upgrade the application on Kubernetes")
    .argument("[app.json]", "what build saved (default: the one in target/)")
    .argument("[key=value...]", "settings, which win over --conf")
    .option(
      "--image <ref>",
      "the image to run; with no app.json, the source is verified and taken to match it",
    );
  jvmEngines.forEach((engine, index) => {
    const whose = `for ${runtimeNames[engine]} streamlets`;
    const help = index === 0 ? `the image ${whose} (default: the one that build made)` : `the same ${whose}`;
    command.option(`--${engine}-image <ref>`, help);
  });
  command.addOption(
    new Option("--dry-run", "print the manifests; needs no cluster").conflicts(["diff", "merge"]),
  );
  const changing = withChangeOptions(command)
    .option("--no-wait", "do not wait for the rollout")
    .option("--scale <streamlet=n>", "a replica count; repeatable", replicaCounts)
    .option("--volume-mount <streamlet.volume=claim>", "the claim behind a volume; repeatable", volumeClaims)
    .option("--serviceaccount <name>", "an existing service account for the pods", objectName)
    .option(
      "--image-pull-secret <name>",
      "an existing Secret to pull the image with; repeatable",
      objectNames,
    );
  return withLoginOptions(changing)
    .addOption(new Option("--no-registry-credentials").hideHelp())
    .action(async (_file, _settings, options) => {
      const { runDeploy } = await import("../cluster/run-deploy.ts");
      await runDeploy(command, command.args, options);
    });
}

function objectNames(text: string, earlier: readonly string[] = []): string[] {
  return [...new Set([...earlier, objectName(text)])];
}

function volumeClaims(text: string, earlier: readonly VolumeClaim[] = []): readonly VolumeClaim[] {
  return text.split(",").reduce((claims, pair) => {
    const [, streamlet, volume, claim] = /^([^.=]+)\.([^=]+)=(.+)$/.exec(pair) ?? [];
    if (streamlet === undefined || volume === undefined || claim === undefined) {
      throw new InvalidArgumentError("Give it as streamlet.volume=claim, such as archiver.data=archive-pvc.");
    }
    const others = claims.filter((it) => it.streamlet !== streamlet || it.volume !== volume);
    return [...others, { streamlet, volume, claim: objectName(claim) }];
  }, earlier);
}
