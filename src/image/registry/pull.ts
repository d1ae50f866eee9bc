import { formatReference, type Reference } from "../../blueprint/model/image-reference.ts";
import { failure } from "../../problems/problem.ts";
import { type Blob, digestOf, mediaTypes } from "../oci/format.ts";
import type { BlobStore } from "../oci/store.ts";
import { RegistryClient } from "./client.ts";
import { withRetries } from "./failures.ts";
import { bodyOf, type Network } from "./http.ts";
import { counting, type OnTransfer } from "./transfer.ts";

const accept = [
  mediaTypes.index,
  mediaTypes.manifest,
  mediaTypes.dockerIndex,
  mediaTypes.dockerManifest,
].join(", ");

/** Brings one repository's content into a store. Nothing is kept that does not match its digest. */
export class Puller {
  readonly #name: Reference;
  readonly #store: BlobStore;
  readonly #client: RegistryClient;

  constructor(name: Reference, store: BlobStore, network: Network) {
    this.#name = name;
    this.#store = store;
    this.#client = new RegistryClient(name.host, [`repository:${name.repository}:pull`], network);
  }

  /** The manifest or index with this digest, else the one that the name's tag points to now. */
  async manifest(digest = this.#name.digest): Promise<Buffer> {
    if (digest && this.#store.has(digest)) return this.#store.read(digest);
    const { host, repository, tag = "latest" } = this.#name;
    const name = `\`${formatReference({ ...this.#name, digest })}\``;
    return withRetries(host, async () => {
      const url = `/v2/${repository}/manifests/${digest ?? tag}`;
      const response = await this.#client.send({ method: "GET", url, headers: { accept } });
      if (response.status === 404) {
        response.message.resume();
        throw failure("image-not-found", `There is no image ${name}.`, {
          hint: "Check its name and its tag.",
        });
      }
      if (response.status !== 200) throw await this.#client.refusal(response, `pull ${name}`);
      const bytes = await bodyOf(response);
      const promised = digest ?? String(response.message.headers["docker-content-digest"]);
      if (promised.startsWith("sha256:") && promised !== digestOf(bytes)) throw this.#corrupt(promised);
      await this.#store.add([bytes]);
      return bytes;
    });
  }

  async blob({ digest, size }: Blob, onTransfer?: OnTransfer): Promise<void> {
    if (this.#store.has(digest)) return onTransfer?.({ digest, size, state: "cached", done: size });
    await withRetries(this.#name.host, async () => {
      const response = await this.#client.send({
        method: "GET",
        url: `/v2/${this.#name.repository}/blobs/${digest}`,
      });
      if (response.status !== 200)
        throw await this.#client.refusal(response, `pull \`${formatReference(this.#name)}\``);
      const chunks = counting(response.message, (done) => {
        if (done > size) throw this.#corrupt(digest);
        onTransfer?.({ digest, size, state: "pulling", done });
      });
      await this.#store.add(chunks, (received) => {
        if (received.digest !== digest || received.size !== size) throw this.#corrupt(digest);
      });
    });
    onTransfer?.({ digest, size, state: "pulled", done: size });
  }

  #corrupt(digest: string): Error {
    return failure("image-corrupt", `What ${this.#name.host} sent as ${digest} does not have that digest.`, {
      hint: "Nothing of it was kept. Try again; if it recurs, the registry or a proxy holds a damaged copy.",
    });
  }
}
