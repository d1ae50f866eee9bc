import { list } from "tar/list";
import type { Descriptor } from "../oci/format.ts";
import type { BlobStore } from "../oci/store.ts";
import { type Libc, newestGlibc } from "./binary.ts";

/** The C library in an image's layers, where one is found. The uppermost counts. */
export async function libcIn(layers: readonly Descriptor[], store: BlobStore): Promise<Libc | undefined> {
  for (const { digest } of layers.filter(({ mediaType }) => !/zstd/.test(mediaType)).reverse()) {
    let musl = false;
    const glibc: Buffer[] = [];
    await list({
      file: store.path(digest),
      onReadEntry(entry) {
        const name =
          /^(?:\.?\/)?(?:usr\/)?lib(?:64)?\/(?:[\w-]+-gnu\w*\/)?([^/]+)$/.exec(entry.path)?.[1] ?? "";
        if (name.startsWith("ld-musl-")) musl = true;
        if (/^libc(?:\.so\.6|-2\.\d+\.so)$/.test(name)) entry.on("data", (chunk) => glibc.push(chunk));
      },
    });
    if (glibc.length > 0) return newestGlibc(Buffer.concat(glibc));
    if (musl) return { name: "musl" };
  }
  return undefined;
}
