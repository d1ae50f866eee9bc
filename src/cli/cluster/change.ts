import { counted } from "../../common/text.ts";
import { type DeployRequest, deploy, preview } from "../../kube/deploy/deploy.ts";
import type { FieldChange, ObjectChange } from "../../kube/deploy/diff.ts";
import { awaitRollout } from "../../kube/deploy/rollout.ts";
import type { KubeObject } from "../../kube/model/objects.ts";
import { printable } from "../../problems/render.ts";
import { styled, table } from "../output.ts";
import type { ChangeOptions } from "./options.ts";
import type { CommandSession } from "./session.ts";

/** What `deploy` and `configure` have in common: show the change, or make it and perhaps wait for it. */
export async function change(
  session: CommandSession,
  request: DeployRequest,
  owned: readonly KubeObject[],
  { diff, wait, timeout }: ChangeOptions,
): Promise<void> {
  const { appId: name, namespace, cluster } = session;
  const { version, image } = request.release.app;
  const about = { name, namespace, version, image };
  if (diff) {
    const changes = await preview(session, request, owned);
    return session.finish({ ...about, changes }, describeChanges(changes));
  }

  session.progress(
    `Applying ${name} ${version} to the namespace ${namespace} of context ${cluster.context}.`,
  );
  const streamlets = await deploy(session, request, owned);
  session.progress(table(streamlets.map(({ name, change }) => [`  ${name}`, change])));
  if (wait) {
    session.progress("Waiting for the rollout. Ctrl-C stops only the waiting.");
    await awaitRollout(session, timeout);
  }
  const status = `streamwright status ${name}${namespace === name ? "" : ` -n ${namespace}`}`;
  const state = wait ? "running." : `applied. Follow it with \`${status}\`.`;
  const result = { ...about, ready: wait ? true : undefined, streamlets };
  session.finish(result, printable(`${name} ${version} is ${state}`));
}

function describeChanges(changes: readonly ObjectChange[]): string {
  if (changes.length === 0) return "Nothing would change.";
  const styles = { create: ["+", "green"], update: ["~", "yellow"], delete: ["-", "red"] } as const;
  const line = (action: ObjectChange["action"], indent: string, text: string): string => {
    const [sign, colour] = styles[action];
    return indent + styled(colour, `${sign} ${printable(text)}`);
  };
  const fieldLine = ({ path, before, after }: FieldChange): string => {
    const sides = [before, after].filter((side) => side !== undefined).map((side) => JSON.stringify(side));
    const action = before === undefined ? "create" : after === undefined ? "delete" : "update";
    return line(action, "    ", `${path}: ${sides.join(" -> ")}`);
  };
  const lines = changes.flatMap(({ action, kind, name, restarts, fields = [] }) => [
    line(action, "", `${kind} ${name}${restarts ? " (its pods restart)" : ""}`),
    ...fields.map(fieldLine),
  ]);
  const restarting = changes.filter(({ restarts }) => restarts).length;
  const total = `${counted(changes.length, "object")} would change, and ${counted(restarting, "streamlet")} would restart.`;
  return [...lines, "", total].join("\n");
}
