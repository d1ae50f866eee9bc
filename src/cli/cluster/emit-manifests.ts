import { isDeepStrictEqual } from "node:util";
import { bindingOf } from "../../blueprint/binding/binding.ts";
import { maskSecrets } from "../../blueprint/model/secrets.ts";
import { counted } from "../../common/text.ts";
import type { DeployRequest } from "../../kube/deploy/deploy.ts";
import { writeManifests } from "../../kube/manifests/files.ts";
import { appManifests, namespaceManifest } from "../../kube/manifests/manifests.ts";
import { pullSecret, withPullSecret } from "../../kube/manifests/pull-secret.ts";
import { toYaml } from "../../kube/model/yaml.ts";
import { warning } from "../../problems/problem.ts";
import { displayPath } from "../../problems/render.ts";
import type { JsonObject } from "../../schema/schema.ts";
import { print, printJson } from "../output.ts";
import type { Report } from "./report.ts";

/** `deploy --dry-run`: to standard output, or as files in a folder. */
export function emitManifests(report: Report, request: DeployRequest, folder?: string): void {
  const { release, replicas, login } = request;
  const { app, namespace } = release;
  const objects = [
    // Any other may be shared. Applying it would strip its labels, and pruning it would delete all that it holds.
    ...(namespace === app.id ? [namespaceManifest(namespace)] : []),
    ...(login ? [pullSecret(app.id, namespace, login)] : []),
    ...appManifests(login ? withPullSecret(release) : release, replicas),
  ];
  if (holdsSecrets(request)) {
    report.warn([
      warning("manifests-hold-secrets", "These manifests hold credentials as plain text.", {
        file: folder,
        hint: "Encrypt them before you commit them, or take the credentials from an existing Secret with `env-from`.",
      }),
    ]);
  }
  if (folder === undefined) {
    if (report.format === "json") printJson({ apiVersion: "v1", kind: "List", items: objects });
    else print(objects.map(toYaml).join("---\n"));
    return;
  }

  const files = writeManifests(folder, app.id, objects);
  const removed =
    files.removed.length === 0 ? "" : `, and removed ${files.removed.length} that no longer apply`;
  const place = displayPath(folder, process.cwd());
  report.finish(files, `Wrote ${counted(files.written.length, "manifest")} to ${place}${removed}.`);
}

function holdsSecrets({ release: { app }, login }: DeployRequest): boolean {
  const contents = app.streamlets.map(({ name, kubernetes }): JsonObject => {
    const { params, config, inlets, outlets } = bindingOf(app, name);
    const topics = [...Object.values(inlets), ...Object.values(outlets)].map(({ topic }) => topic);
    return JSON.parse(JSON.stringify({ params, config, topics, env: kubernetes.env }));
  });
  return login !== undefined || !isDeepStrictEqual(contents, maskSecrets(contents));
}
