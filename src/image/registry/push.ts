import { createReadStream } from "node:fs";
import { formatReference, type Reference } from "../../blueprint/model/image-reference.ts";
import { failure } from "../../problems/problem.ts";
import { type Blob, type Descriptor, distinct, type Image } from "../oci/format.ts";
import type { BlobStore } from "../oci/store.ts";
import { withRetries } from "./failures.ts";
import type { Network, Reply } from "./http.ts";
import { Session } from "./session.ts";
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
  readonly session: Session;
}

/** The tag moves last, so an interrupted push leaves it as it was. */
export async function pushImage(
  { root, variants }: Image,
  name: Reference,
  options: PushOptions,
): Promise<void> {
  const scopes = [`repository:${name.repository}:pull,push`];
  if (options.base.name.host === name.host) scopes.push(`repository:${options.base.name.repository}:pull`);
  const target = { ...options, name, session: new Session(name.host, scopes, options.network) };
  await inParallel(distinct(variants.flatMap(({ layers, config }) => [...layers, config])), async (blob) => {
    const state = await withRetries(name.host, () => pushBlob(blob, target));
    options.onTransfer({ ...blob, state, done: blob.size });
  });
  for (const { manifest } of variants) {
    if (manifest.digest !== root.digest) await putManifest(manifest, manifest.digest, target);
  }
  await putManifest(root, name.tag ?? root.digest, target);
}

async function pushBlob(blob: Blob, target: Target): Promise<Transfer["state"]> {
  const { name, session, store, onTransfer } = target;
  const known = await session.send({ method: "HEAD", url: `/v2/${name.repository}/blobs/${blob.digest}` });
  known.message.resume();
  if (known.status === 200) return "exists";

  const started = (await mount(blob, target)) ?? (await startUpload("", target));
  if (started.status === 201) return "mounted";
  const { location } = started.message.headers;
  if (started.status !== 202 || !location) throw await refusal(started, target);

  const url = new URL(location, started.url);
  // Appended as text: the rest of the query is the registry's, and may be signed.
  url.search += `${url.search ? "&" : ""}digest=${encodeURIComponent(blob.digest)}`;
  const finished = await session.send({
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
async function mount({ digest }: Blob, target: Target): Promise<Reply | undefined> {
  const { base, name } = target;
  if (base.name.host !== name.host || !base.layers.some((layer) => layer.digest === digest)) return undefined;
  const reply = await startUpload(
    `?${new URLSearchParams({ mount: digest, from: base.name.repository })}`,
    target,
  );
  if (reply.status === 201 || reply.status === 202) return reply;
  reply.message.resume();
  return undefined;
}

async function startUpload(query: string, { name, session }: Target): Promise<Reply> {
  const url = `/v2/${name.repository}/blobs/uploads/${query}`;
  const reply = await session.send({ method: "POST", url, headers: { "content-length": 0 } });
  if (reply.status === 201 || (reply.status === 202 && reply.message.headers.location))
    reply.message.resume();
  return reply;
}

async function putManifest(
  { mediaType, digest, size }: Descriptor,
  as: string,
  target: Target,
): Promise<void> {
  const { name, session, store } = target;
  const bytes = await store.read(digest);
  await withRetries(name.host, async () => {
    const url = `/v2/${name.repository}/manifests/${as}`;
    // A registry with immutable tags refuses even the same manifest twice.
    const known = await session.send({ method: "HEAD", url, headers: { accept: mediaType } });
    known.message.resume();
    if (known.status === 200 && known.message.headers["docker-content-digest"] === digest) return;
    const headers = { "content-type": mediaType, "content-length": size };
    const reply = await session.send({ method: "PUT", url, headers, body: () => [bytes] });
    await expectSuccess(reply, target);
    const stored = reply.message.headers["docker-content-digest"] ?? digest;
    if (stored !== digest) {
      throw failure("image-corrupt", `${name.host} stored the manifest ${digest} as ${stored}.`, {
        hint: "The image cannot be pinned there. Use a registry that keeps OCI manifests unchanged.",
      });
    }
  });
}

async function expectSuccess(reply: Reply, target: Target): Promise<void> {
  if (reply.status < 200 || reply.status > 299) throw await refusal(reply, target);
  reply.message.resume();
}

function refusal(reply: Reply, { name, session }: Target): Promise<Error> {
  return session.refusal(reply, `push \`${formatReference(name)}\``);
}
