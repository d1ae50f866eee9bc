import { maskSecrets } from "../../blueprint/model/secrets.ts";
import { podContract } from "../../runtime/process/pod-contract.ts";
import { isJsonObject, type Json, type JsonObject } from "../../schema/schema.ts";
import { recordName } from "../live/record.ts";
import { annotations } from "../model/metadata.ts";
import { type KubeObject, type Secret, secretText } from "../model/objects.ts";
import { fieldAt } from "../operators/operator.ts";
import { type DryRunStep, restarts } from "./dry-run.ts";

export interface ObjectChange {
  readonly action: "create" | "update" | "delete";
  readonly kind: string;
  readonly name: string;
  /** Whether a streamlet's pods are replaced. */
  readonly restarts?: boolean;
  /** Of an update. */
  readonly fields?: readonly FieldChange[];
}

/** A side is absent where the field is. Secrets are masked. */
export interface FieldChange {
  readonly path: string;
  readonly before?: Json;
  readonly after?: Json;
}

const hidden = "********";

/** The server's counter, and a digest whose causes are shown instead. */
const bookkeeping = ["deployment.kubernetes.io/revision", annotations.podDigest];

export function differences(
  appId: string,
  steps: readonly DryRunStep[],
  stale: readonly KubeObject[],
): ObjectChange[] {
  const about = ({ kind, metadata }: KubeObject): Pick<ObjectChange, "kind" | "name"> => ({
    kind,
    name: metadata.name,
  });
  const changes = steps
    .filter(({ result }) => result.metadata.name !== recordName(appId))
    .flatMap((step): ObjectChange[] => {
      const { live, result } = step;
      if (live === undefined) return [{ action: "create", ...about(result) }];
      const fields = changedFields(live, result);
      if (fields.length === 0 && !restarts(step)) return [];
      return [{ action: "update", ...about(result), restarts: restarts(step), fields }];
    });
  return [...changes, ...stale.map((object): ObjectChange => ({ action: "delete", ...about(object) }))];
}

/** Real values are compared and masked ones shown, so a changed password is seen to change. */
function changedFields(live: KubeObject, result: KubeObject): FieldChange[] {
  const [before, after] = [fieldsOf(live), fieldsOf(result)];
  return [...new Set([...before.keys(), ...after.keys()])]
    .filter((path) => before.get(path)?.real !== after.get(path)?.real)
    .filter((path) => !bookkeeping.some((name) => path.endsWith(name)))
    .map((path) => ({ path, before: before.get(path)?.shown, after: after.get(path)?.shown }));
}

function fieldsOf(object: KubeObject): Map<string, { real: Json; shown: Json }> {
  const { labels, annotations } = object.metadata;
  const content = object.kind === "Secret" ? secretContent(object) : contentOf(object);
  const whole = { metadata: { labels, annotations }, ...content } as JsonObject;
  // Masked as a whole, since a value may be known for a secret only by the name beside it.
  const safe = whole.binding === undefined ? whole : { ...whole, binding: maskSecrets(whole.binding) };
  const hidesQueries = fieldAt(whole.binding, "hasSecretParameters") === true;
  const fields = new Map<string, { real: Json; shown: Json }>();
  for (const { path, real, shown } of leaves(whole, safe, [])) {
    const isOpaque = path[0] === "data" || (hidesQueries && path.at(-1) === "sql");
    fields.set(path.join(".").replaceAll(".[", "["), {
      real,
      shown: isOpaque ? hidden : masked(path, shown),
    });
  }
  return fields;
}

function contentOf(object: KubeObject): object {
  if (object.kind === "Role") return { rules: object.rules };
  return "spec" in object ? { spec: object.spec } : {};
}

/** A binding or a job's description is opened, to show which setting changes. All other data stays hidden. */
function secretContent(secret: Secret): object {
  const file = secret.data?.[podContract.jobFile] ? podContract.jobFile : podContract.bindingFile;
  const { [file]: _, ...data } = secret.data ?? {};
  try {
    return { binding: JSON.parse(secretText(secret, file) ?? ""), data };
  } catch {
    return { data: secret.data };
  }
}

function masked(path: readonly string[], value: Json): Json {
  // In a manifest, outer keys such as `secretRef` say nothing about the values below them.
  const own = path[0] === "binding" ? path.slice(1) : path.slice(path.at(-1) === "value" ? -2 : -1);
  const key = own.join(".").replace(/\.(?:\[\d+\]|value)$/, "");
  return maskSecrets({ [key]: value })[key] ?? null;
}

/** Walks a value together with its masked copy, from which alone the paths are made. */
function* leaves(
  real: Json | undefined,
  shown: Json | undefined,
  path: readonly string[],
): Generator<{ path: readonly string[]; real: Json; shown: Json }> {
  if (Array.isArray(real) && Array.isArray(shown)) {
    // Named items are followed by name, so that an insertion does not seem to change all after it.
    const names = shown.map((item) =>
      isJsonObject(item) && typeof item.name === "string" ? item.name : undefined,
    );
    const isNamed = !names.includes(undefined) && new Set(names).size === names.length;
    for (const [index, item] of real.entries())
      yield* leaves(item, shown[index], [...path, `[${isNamed ? names[index] : index}]`]);
  } else if (isJsonObject(real) && isJsonObject(shown)) {
    for (const [key, field] of Object.entries(real)) yield* leaves(field, shown[key], [...path, key]);
  } else if (real !== undefined) yield { path, real, shown: shown ?? null };
}
