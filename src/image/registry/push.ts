import { createReadStream } from "node:fs";
import { formatReference, type Reference } from "../../blueprint/model/image-reference.ts";
import { distinctBy } from "../../common/collections.ts";
import { failure } from "../../problems/problem.ts";
import type { Blob, Descriptor, Image } from "../oci/format.ts";
import type { BlobStore } from "../oci/store.ts";
import { RegistryClient } from "./client.ts";
import { withRetries } from "./failures.ts";
import type { HttpResponse, Network } from "./http.ts";
import { counting, inParallel, type OnTransfer, type Transfer } from "./transfer.ts";

interface PushOptions {
  readonly store: BlobStore;
  readonly network: Network;
  readonly onTransfer: OnTransfer;
  /** Where some of the layers came from. Within one registry they need no upload. */
  readonly base: { readonly name: Reference; readonly layers: readonly Blob[] };
}

interface Target extends PushOptions {
  readonly name: Reference;
  readonly client: RegistryClient;
}

/** The tag moves last, so an interrupted push leaves it as it was. */
export async function pushImage(
  { root, variants }: Image,
  name: Reference,
  options: PushOptions,
): Promise<void> {
  const scopes = [`repository:${name.repository}:pull,push`];
  if (options.base.name.host === name.host) scopes.push(`repository:${options.base.name.repository}:pull`);
  const target = { ...options, name, client: new RegistryClient(name.host, scopes, options.network) };
  const blobs = distinctBy(
    variants.flatMap(({ layers, config }) => [...layers, config]),
    ({ digest }) => digest,
  );
  await inParallel(blobs, async (blob) => {
    const state = await withRetries(name.host, () => pushBlob(blob, target));
    options.onTransfer({ ...blob, state, done: blob.size });
  });
  for (const { manifest } of variants) {
    if (manifest.digest !== root.digest) await putManifest(manifest, manifest.digest, target);
  }
  await putManifest(root, name.tag ?? root.digest, target);
}

async function pushBlob(blob: Blob, target: Target): Promise<Transfer["state"]> {
  const { name, client, store, onTransfer } = target;
  const known = await client.send({ method: "HEAD", url: `/v2/${name.repository}/blobs/${blob.digest}` });
  known.message.resume();
  if (known.status === 200) return "exists";

  const started = await startUpload(blob, target);
  const { location } = started.message.headers;
  if (started.status === 201) {
    started.message.resume();
    return "mounted";
  }
  if (started.status !== 202 || !location) throw await refusal(started, target);
  started.message.resume();

  const url = new URL(location, started.url);
  // Appended as text: the rest of the query is the registry's, and may be signed.
  url.search += `${url.search ? "&" : ""}digest=${encodeURIComponent(blob.digest)}`;
  const finished = await client.send({
    method: "PUT",
    url: url.href,
    headers: { "content-type": "application/octet-stream", "content-length": blob.size },
    body: () =>
      counting(createReadStream(store.path(blob.digest)), (done) =>
        onTransfer({ ...blob, state: "pushing", done }),
      ),
  });
  await expectSuccess(finished, target);
  return "pushed";
}

/** A registry that will not mount either starts an ordinary upload or refuses. Neither is a failure. */
async function startUpload({ digest }: Blob, { base, name, client }: Target): Promise<HttpResponse> {
  const url = `/v2/${name.repository}/blobs/uploads/`;
  const start = { method: "POST", url, headers: { "content-length": 0 } };
  if (base.name.host === name.host && base.layers.some((layer) => layer.digest === digest)) {
    const query = new URLSearchParams({ mount: digest, from: base.name.repository });
    const response = await client.send({ ...start, url: `${url}?${query}` });
    if (response.status === 201 || response.status === 202) return response;
    response.message.resume();
  }
  return client.send(start);
}

async function putManifest(
  { mediaType, digest, size }: Descriptor,
  as: string,
  target: Target,
): Promise<void> {
  const { name, client, store } = target;
  const bytes = await store.read(digest);
  await withRetries(name.host, async () => {
    const url = `/v2/${name.repository}/manifests/${as}`;
    // A registry with immutable tags refuses even the same manifest twice.
    const known = await client.send({ method: "HEAD", url, headers: { accept: mediaType } });
    known.message.resume();
    if (known.status === 200 && known.message.headers["docker-content-digest"] === digest) return;
    const headers = { "content-type": mediaType, "content-length": size };
    const response = await client.send({ method: "PUT", url, headers, body: () => [bytes] });
    await expectSuccess(response, target);
    const stored = response.message.headers["docker-content-digest"] ?? digest;
    if (stored !== digest) {
      throw failure("image-corrupt", `${name.host} stored the manifest ${digest} as ${stored}.`, {
        hint: "The image cannot be pinned there. Use a registry that keeps OCI manifests unchanged.",
      });
    }
  });
}

async function expectSuccess(response: HttpResponse, target: Target): Promise<void> {
  if (response.status < 200 || response.status > 299) throw await refusal(response, target);
  response.message.resume();
}

function refusal(response: HttpResponse, { name, client }: Target): Promise<Error> {
  return client.refusal(response, `push \`${formatReference(name)}\``);
}
