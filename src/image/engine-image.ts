import { rm } from "node:fs/promises";
import { basename, join } from "node:path";
import { formatReference, type Reference } from "../blueprint/model/image-reference.ts";
import { launcherJar } from "../engines/engine.ts";
import { engines, type JvmEngineName } from "../engines/engines.ts";
import { replaceFile } from "../project/files/write-file.ts";
import { runtimeNames } from "../streamlet/runtime-shape.ts";
import { dockerfileOf } from "./assemble.ts";
import type { BaseRequirements } from "./base-image.ts";
import { engineTag } from "./default-names.ts";
import { type BuiltImage, buildImage, type ImageRequest, type ImageSpec, type Progress } from "./image.ts";
import { digestOfEntries, sortedUnique, under, writeEntries } from "./oci/entry.ts";
import { digestOf } from "./oci/format.ts";

interface EngineRequest {
  readonly appId: string;
  readonly target: string;
  readonly base: Reference;
  /** For the application's own image. */
  readonly image?: ImageRequest & { readonly name: { readonly tag: string } };
}

export interface BuiltEngine {
  readonly engine: JvmEngineName;
  readonly codeDigest: string;
  readonly dockerfile: string;
  readonly image?: BuiltImage;
  readonly archive?: string;
}

/**
 * The engine's own image, with our launcher and the jars that it lacks. It holds nothing of the application, not
 * even its version, so that no release restarts a job whose queries and settings are the same.
 */
export async function buildEngine(
  engine: JvmEngineName,
  { appId, target, base, image: wanted }: EngineRequest,
  progress: Progress,
): Promise<BuiltEngine> {
  const { engineJars } = await import("../engines/jvm/jars.ts");
  const jars = await engineJars(engine, { onProgress: progress.onStep });
  const libraries = sortedUnique(jars.libraries.map((file) => ({ path: basename(file), file })));
  const launcher = [{ path: launcherJar, file: jars.launcher }];
  const folder = engines[engine].image.jars;

  const context = join(target, `image-${engine}`);
  const dockerfile = join(context, "Dockerfile");
  await rm(join(context, "jars"), { recursive: true, force: true });
  writeEntries(join(context, "jars"), [...libraries, ...launcher]);
  replaceFile(dockerfile, dockerfileOf(formatReference(base), [`COPY jars/ ${folder}/`]));
  const content = digestOfEntries([...libraries, ...launcher]);
  if (wanted === undefined) {
    return { engine, dockerfile, codeDigest: digestOf(JSON.stringify([content, [formatReference(base)]])) };
  }

  const spec: ImageSpec = {
    base,
    requirements: requirementsOf(engine),
    layers: new Map([
      ["libraries", under(folder, libraries)],
      ["launcher", under(folder, launcher)],
    ]),
    // The operators start the engine through its image's own entry point.
    settingsFrom: (inherited) => inherited,
  };
  const name = { ...wanted.name, tag: engineTag(wanted.name.tag, engine) };
  const archive = join(target, `${appId}-${engine}.tar`);
  const image = await buildImage(spec, { ...wanted, name }, archive, progress);
  return { engine, dockerfile, image, archive, codeDigest: digestOf(JSON.stringify([content, image.bases])) };
}

/** The official images declare their home, and name their version in the address that they were made from. */
function requirementsOf(engine: JvmEngineName): BaseRequirements {
  const { version, home, variables: names } = engines[engine].image;
  const title = runtimeNames[engine];
  const line = version.replace(/\.\d+$/, "");
  return {
    whyUnsuitable({ config }) {
      const variables = config.config?.Env ?? [];
      if (!variables.includes(`${names.home}=${home}`)) return `does not set ${names.home} to ${home}`;
      const source = variables.find((pair) => pair.startsWith(`${names.source}=`));
      const found = /-(\d+\.\d+)\.\d+[^/]*-bin-/.exec(source ?? "")?.[1];
      return found === undefined || found === line ? undefined : `has ${title} ${found}`;
    },
    cure: `\`--${engine}-base\` an image made from ${title} ${line}'s official one, with Java 17 or later`,
  };
}
