import { Command, type CommandUnknownOpts, InvalidArgumentError } from "commander";
import { parseReference, type Reference } from "../../blueprint/model/image-reference.ts";
import { engines, type JvmEngineName, jvmEngines } from "../../engines/engines.ts";
import { defaultBase } from "../../image/default-names.ts";
import { messageOf } from "../../problems/problem.ts";
import { printable } from "../../problems/render.ts";
import { runtimeNames } from "../../streamlet/runtime-shape.ts";
import { appFolder, examples, jsonOption } from "../options.ts";

export function buildCommand(): CommandUnknownOpts {
  const build = new Command<[], Partial<Record<`${JvmEngineName}Base`, string>>>("build")
    .description("verify and bundle the application, and make its container image")
    .option("--image <ref>", "the image's name; with no tag, the application's version is used")
    .option("--base <ref>", `the Node image to build on (default: ${defaultBase})`);
  for (const engine of jvmEngines) {
    const help = `the same for ${runtimeNames[engine]} streamlets (default: ${engines[engine].image.base})`;
    build.option(`--${engine}-base <ref>`, help);
  }
  return build
    .option(
      "--platform <os/arch>",
      "build for these platforms only (default: all that the base has)",
      platforms,
    )
    .option("--push", "push the image, with the login that Docker has stored")
    .option("--insecure-registry <host>", "allow plain HTTP to this host[:port]; may be repeated", hosts)
    .addOption(jsonOption())
    .addHelpText("after", examples("build", "build --image registry.example.com/team/sensor-data --push"))
    .action(async (flags, command) => {
      const { platform: platforms = [], push = false, insecureRegistry: insecureHosts = [] } = flags;
      const name = flags.image === undefined ? undefined : reference(flags.image, command);
      const base = reference(flags.base ?? defaultBase, command);
      const engineBases = Object.fromEntries(
        jvmEngines.map((it) => [it, reference(flags[`${it}Base`] ?? engines[it].image.base, command)]),
      ) as Record<JvmEngineName, Reference>;
      if (name?.digest) command.error("error: option '--image' takes no digest: that is the build's result");
      if (!name && (push || platforms.length > 0)) {
        command.error(`error: option '${push ? "--push" : "--platform"}' needs '--image <ref>'`);
      }
      const [{ verifiedApp }, { buildApp }, { buildProgress, showBuild }] = await Promise.all([
        import("../verified-app.ts"),
        import("../../image/build.ts"),
        import("../build-output.ts"),
      ]);
      const { app, code, warnings } = await verifiedApp(command, { purpose: "build" });
      const image = name && { name, platforms, push, network: { env: process.env, insecureHosts } };
      const progress = buildProgress(process.stderr);
      const request = { folder: appFolder(command), app, code, base, engineBases, image };
      const built = await buildApp(request, progress).finally(progress.end);
      showBuild(built, { pushed: push, json: flags.json === true, shown: warnings });
    });
}

/** Not an argument parser: Commander would quote the text, and with it any password typed into it. */
function reference(text: string, command: CommandUnknownOpts): Reference {
  try {
    return parseReference(text);
  } catch (thrown) {
    return command.error(`error: ${printable(messageOf(thrown))}`);
  }
}

function platforms(text: string, earlier: readonly string[] = []): string[] {
  const names = text.split(",").map((name) => name.trim());
  if (names.every((name) => /^[a-z]+\/\w+(?:\/[\w.]+)?$/.test(name))) return [...earlier, ...names];
  throw new InvalidArgumentError("Give it as linux/amd64, or several as linux/amd64,linux/arm64.");
}

function hosts(text: string, earlier: readonly string[] = []): string[] {
  if (!/[/@]/.test(text) && URL.canParse(`http://${text}`))
    return [...earlier, new URL(`http://${text}`).host];
  throw new InvalidArgumentError("Give it as host or host:port, such as registry.internal:5000.");
}
