import { posix } from "node:path";
import type { App } from "../blueprint/model/app.ts";
import type { Reference } from "../blueprint/model/image-reference.ts";
import { hasErrors, ProblemError } from "../problems/problem.ts";
import { podContract } from "../runtime/process/pod-contract.ts";
import { dockerfileOf } from "./assemble.ts";
import { type BaseVariant, nodeRequirements } from "./base-image.ts";
import type { Bundle } from "./bundle/bundle.ts";
import type { ImageSpec } from "./image.ts";
import { libcIn } from "./native/base-libc.ts";
import { fittingTargets, type Target } from "./native/fit.ts";
import { under } from "./oci/entry.ts";
import type { BlobStore } from "./oci/store.ts";

const appFolder = posix.dirname(podContract.command[1]);
const user = `${podContract.user}:${podContract.user}`;

/** The image of the TypeScript streamlets. If its platforms were `demanded`, none may be left out. */
export function nodeImageSpec(app: App, bundle: Bundle, base: Reference, demanded: boolean): ImageSpec {
  return {
    base,
    requirements: nodeRequirements,
    async fit(offered, cache) {
      const targets = await Promise.all(offered.map((variant) => asTarget(variant, bundle, cache)));
      const fit = fittingTargets(targets, bundle.natives, demanded);
      if (hasErrors(fit.problems)) throw new ProblemError([...bundle.problems, ...fit.problems]);
      return fit;
    },
    layers: new Map([...bundle.layers].map(([layer, entries]) => [layer, under(appFolder, entries)])),
    // The base's command and health check are left behind: they are about another program.
    settingsFrom: ({ Env, Labels }) => ({
      User: user,
      Env: [...(Env ?? []).filter((pair) => !/^NODE_ENV=/.test(pair)), "NODE_ENV=production"],
      Entrypoint: podContract.command,
      WorkingDir: appFolder,
      Labels: {
        ...Labels,
        "org.opencontainers.image.title": app.id,
        "org.opencontainers.image.version": app.version,
      },
    }),
  };
}

/** The same image, for another builder to make from the bundle. */
export function nodeDockerfile(base: string, bundleFolder: string): string {
  return dockerfileOf(base, [
    `COPY ${bundleFolder}/ ${appFolder}/`,
    `WORKDIR ${appFolder}`,
    "ENV NODE_ENV=production",
    `USER ${user}`,
    `ENTRYPOINT ${JSON.stringify(podContract.command)}`,
  ]);
}

async function asTarget(
  variant: BaseVariant,
  bundle: Bundle,
  cache: BlobStore,
): Promise<BaseVariant & Target> {
  const { architecture } = variant.platform;
  // Finding the C library means unpacking the base, so it is done only where it decides something.
  const binaries = bundle.natives.flatMap((native) => native.binaries);
  const matters = binaries.some((binary) => binary.architecture === architecture);
  const libc = matters ? await libcIn(variant.layers, cache) : undefined;
  return { ...variant, architecture, libc, nodeMajor: variant.nodeVersion?.major };
}
