import type { AppStreamlet } from "../../blueprint/model/app.ts";
import { error, type Problem } from "../../problems/problem.ts";
import { listOf } from "../../problems/suggest.ts";
import { type Session, warnOrThrow } from "../cluster/session.ts";
import { streamletOf } from "../model/metadata.ts";
import { isJob, type KubeObject, kinds } from "../model/objects.ts";
import type { Release } from "../model/release.ts";
import type { Operator } from "../operators/operator.ts";
import { engineOf, jobEngines, operatorOf, operatorsFor } from "../operators/operators.ts";

/**
 * Settles which operator runs each job, and throws if the cluster has none that could. Where it has several of
 * an engine's and the configuration names none, a job stays with the one that runs it.
 */
export async function withOperators(
  session: Session,
  release: Release,
  owned: readonly KubeObject[],
): Promise<Release> {
  const { streamlets } = release.app;
  const installed = new Set<Operator>();
  for (const operator of new Set(streamlets.flatMap(operatorsFor))) {
    if (await session.cluster.serves(operator.type)) installed.add(operator);
  }
  const problems: Problem[] = [];
  const settled = streamlets.map((streamlet): AppStreamlet => {
    const { name, kubernetes } = streamlet;
    const candidates = operatorsFor(streamlet);
    const present = candidates.filter((operator) => installed.has(operator));
    const running = owned.filter(isJob).find((job) => streamletOf(job) === name);
    const operator = present.find((each) => running && each === operatorOf(running)) ?? present[0];
    if (operator === undefined && candidates.length > 0) problems.push(missing(session, name, candidates));
    if (operator === undefined || jobEngines[engineOf(streamlet)].operators.length === 1) return streamlet;
    const job = { workers: {}, ...kubernetes.job, operator: operator.id };
    return { ...streamlet, kubernetes: { ...kubernetes, job } };
  });
  warnOrThrow(session, problems);
  return { ...release, app: { ...release.app, streamlets: settled } };
}

function missing(
  { cluster, namespace }: Session,
  streamlet: string,
  candidates: readonly Operator[],
): Problem {
  const definitions = candidates.map(({ type }) => `${kinds[type.kind].plural}.${type.apiVersion}`);
  const lacks =
    definitions.length === 1
      ? `has no resource definition for ${listOf(definitions)}`
      : `has a resource definition for neither \`${definitions.join("` nor `")}\``;
  return error(
    "operator-missing",
    `\`${streamlet}\` needs ${candidates.map(({ title }) => title).join(" or ")}, but the cluster of context \`${cluster.context}\` ${lacks}.`,
    {
      hint: `Nothing was changed. Install the operator, and have it watch the namespace \`${namespace}\`.`,
      streamlet,
    },
  );
}
