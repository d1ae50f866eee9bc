import type { IncomingMessage } from "node:http";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { mapValues } from "../../common/collections.ts";
import {
  type Controller,
  type Kind,
  type KubeObject,
  kinds,
  type Metadata,
  type ObjectRef,
} from "../model/objects.ts";
import { toYaml } from "../model/yaml.ts";
import { ApiError, tolerate } from "./api-error.ts";
import { type ClusterChoice, loadKubeconfig } from "./kubeconfig.ts";
import { createTransport, type Query, type Request, type Transport } from "./transport.ts";

/** Owns the fields that we apply. Live objects record it, so it may never change. */
export const fieldManager = "streamwright";

interface Answer<T> {
  readonly object: T;
  readonly warnings: readonly string[];
}

const attempts = 4;

/** The calls that we make on an API server. Whatever goes wrong is thrown as a problem. */
export class Cluster {
  readonly #transport: Transport;
  #hasAnswered = false;

  constructor(choice: ClusterChoice, trace?: (line: string) => void) {
    this.#transport = createTransport(loadKubeconfig(choice), trace);
  }

  get context(): string {
    return this.#transport.context;
  }

  async get<K extends Kind>(ref: ObjectRef<K>): Promise<KubeObject<K> | undefined> {
    const answer = await this.#call<KubeObject<K>>(`show ${describe(ref)}`, {
      method: "GET",
      path: pathOf(ref),
    }).catch(tolerate(404));
    return answer?.object;
  }

  /** Without a namespace, in all of them. */
  async list<K extends Kind>(
    kind: K,
    namespace: string | undefined,
    labelSelector: string,
    apiVersion: string = kinds[kind].apiVersion,
  ): Promise<KubeObject<K>[]> {
    const { object } = await this.#call<{ items?: KubeObject<K>[] }>(`list ${kinds[kind].plural}`, {
      method: "GET",
      path: collectionPath({ apiVersion, kind }, namespace),
      query: { labelSelector },
    });
    return (object.items ?? []).map((item) => ({ ...item, apiVersion, kind }));
  }

  /** Whether the server knows this kind of object. Anyone who has logged in may ask. */
  async serves({ apiVersion, kind }: Pick<KubeObject, "apiVersion" | "kind">): Promise<boolean> {
    const answer = await this.#call<{ resources?: { kind: string }[] }>(`describe the API ${apiVersion}`, {
      method: "GET",
      path: `/apis/${apiVersion}`,
    }).catch(tolerate(404));
    return answer?.object.resources?.some((resource) => resource.kind === kind) ?? false;
  }

  /** Server-side apply. It takes back our fields from whoever has edited them. */
  apply(object: KubeObject, { dryRun = false } = {}): Promise<Answer<KubeObject>> {
    return this.#call(`apply ${describe(object)}`, {
      method: "PATCH",
      path: pathOf(object),
      query: { fieldManager, force: true, fieldValidation: "Strict", dryRun: dryRun ? "All" : undefined },
      // Not JSON, since the server reads this as YAML 1.1, which changes some characters of JSON's strings.
      body: { type: "application/apply-patch+yaml", text: toYaml(encoded(object)) },
    });
  }

  create(object: KubeObject, { dryRun = false } = {}): Promise<Answer<KubeObject>> {
    return this.#call(`create ${describe(object)}`, {
      method: "POST",
      path: collectionPath(object, object.metadata.namespace),
      query: { fieldManager, fieldValidation: "Strict", dryRun: dryRun ? "All" : undefined },
      body: json(encoded(object)),
    });
  }

  /**
   * Merges this into its spec. Of a Deployment only `replicas` can change, through its `scale` subresource. No
   * operator has one of use: Flink's counts task managers.
   */
  async patchSpec(controller: Controller, spec: object, { dryRun = false } = {}): Promise<void> {
    const [verb, subresource] = controller.kind === "Deployment" ? ["scale", "/scale"] : ["change", ""];
    await this.#call(`${verb} ${describe(controller)}`, {
      method: "PATCH",
      path: pathOf(controller) + subresource,
      query: { fieldManager: `${fieldManager}-scale`, dryRun: dryRun ? "All" : undefined },
      body: json({ spec }, "application/merge-patch+json"),
    });
  }

  /** Throws unless the server would let the one be deleted and the other be made in its place. */
  async dryRunReplacing(live: KubeObject, wanted: KubeObject): Promise<void> {
    await this.delete(live, { dryRun: true });
    await this.apply(wanted, { dryRun: true });
    // The name is found to be taken only after permissions and admission have had their say.
    await this.create(wanted, { dryRun: true }).catch(tolerate(409));
  }

  /** Replaces the record of who set which field, unless the object has changed since it was read. */
  async setManagers(object: KubeObject, managedFields: Metadata["managedFields"]): Promise<void> {
    const { resourceVersion } = object.metadata;
    await this.#call(`take over ${describe(object)}`, {
      method: "PATCH",
      path: pathOf(object),
      body: json({ metadata: { resourceVersion, managedFields } }, "application/merge-patch+json"),
    });
  }

  /** Deletes this very object, and not one that has taken its name since. */
  async delete(object: KubeObject, { dryRun = false } = {}): Promise<void> {
    await this.#call(`delete ${describe(object)}`, {
      method: "DELETE",
      path: pathOf(object),
      // The server reads the body if there is one. Should a proxy drop that, a trial must still be a trial.
      query: { dryRun: dryRun ? "All" : undefined },
      body: json({
        propagationPolicy: "Background",
        preconditions: { uid: object.metadata.uid },
        dryRun: dryRun ? ["All"] : undefined,
      }),
    }).catch(tolerate(404));
  }

  podLog(pod: ObjectRef<"Pod">, query: Query): Promise<IncomingMessage> {
    return this.#open(`show the log of ${describe(pod)}`, {
      method: "GET",
      path: `${pathOf(pod)}/log`,
      query,
    });
  }

  /** What a pod serves over HTTP, by way of the API server. It is asked once, and not waited for long. */
  async fetchFrom(pod: ObjectRef<"Pod">, port: number, path: string): Promise<string> {
    const request: Request = { method: "GET", path: `${pathOf(pod)}:${port}/proxy${path}`, answerSeconds: 5 };
    const response = await this.#transport.open(request);
    const body = await this.#read(response);
    if (response.statusCode === 200) return body;
    throw new ApiError(this.#transport, `reach ${describe(pod)}`, response.statusCode ?? 0, body);
  }

  async #call<T>(action: string, request: Request): Promise<Answer<T>> {
    const response = await this.#open(action, request);
    const body = await this.#read(response);
    const warnings = (response.headersDistinct.warning ?? []).map((header) =>
      header.replace(/^\d+ \S+ "(.*)"$/, "$1").replace(/\\(.)/g, "$1"),
    );
    try {
      return { object: JSON.parse(body), warnings };
    } catch {
      throw this.#transport.unreachable("what answers there is not a Kubernetes API server");
    }
  }

  async #open(action: string, request: Request): Promise<IncomingMessage> {
    for (let attempt = 1; ; attempt++) {
      const response = await this.#transport.open(request).catch((thrown) => {
        // A server that has answered before is more likely restarting than gone.
        if (!this.#hasAnswered || attempt === attempts) throw thrown;
      });
      if (response === undefined) {
        await sleep(attempt * 1000);
        continue;
      }
      this.#hasAnswered = true;
      const status = response.statusCode ?? 0;
      if (status >= 200 && status < 300) return response;
      const body = await this.#read(response);
      const isBusy = status === 429 || status === 503;
      if (!isBusy || attempt === attempts) throw new ApiError(this.#transport, action, status, body);
      await sleep(Math.min(Number(response.headers["retry-after"]) || 1, 10) * 1000);
    }
  }

  async #read(response: IncomingMessage): Promise<string> {
    response.setTimeout(60_000, () => response.destroy(new Error("its answer stopped halfway")));
    try {
      return await text(response);
    } catch (cause) {
      throw this.#transport.unreachable(cause);
    }
  }
}

function json(value: object, type = "application/json"): Request["body"] {
  return { type, text: JSON.stringify(value) };
}

function describe({ kind, metadata }: ObjectRef): string {
  return `the ${kind} \`${metadata.name}\``;
}

function collectionPath(type: Omit<ObjectRef, "metadata">, namespace: string | undefined): string {
  const { plural } = kinds[type.kind];
  const apiVersion = type.apiVersion ?? kinds[type.kind].apiVersion;
  const scope = namespace === undefined ? "" : `/namespaces/${encodeURIComponent(namespace)}`;
  return `/${apiVersion.includes("/") ? "apis" : "api"}/${apiVersion}${scope}/${plural}`;
}

function pathOf(ref: ObjectRef): string {
  return `${collectionPath(ref, ref.metadata.namespace)}/${encodeURIComponent(ref.metadata.name)}`;
}

/** Server-side apply never removes a key that it was given as `stringData`. */
function encoded(object: KubeObject): KubeObject {
  if (object.kind !== "Secret" || object.stringData === undefined) return object;
  const data = mapValues(object.stringData, (text) => Buffer.from(text).toString("base64"));
  return { ...object, stringData: undefined, data };
}
