import { execFileSync } from "node:child_process";
import { chmodSync, readFileSync, readlinkSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { digestOf } from "../../src/image/oci/format.ts";
import { createLayer } from "../../src/image/oci/layer.ts";
import { BlobStore } from "../../src/image/oci/store.ts";
import { tempFolder } from "../support/files.ts";

test("the system's tar reads long and foreign names, links and every size", async () => {
  const long = `${"d".repeat(120)}/${"é".repeat(110)}.txt`;
  const files = { [long]: "long", "a b/日本語": "x".repeat(512), empty: "", odd: "y".repeat(513) };
  const store = new BlobStore(tempFolder());
  const entries = Object.entries(files).map(([path, text]) => ({ path, text }));
  const { descriptor, diffId } = await createLayer(store, "test", [...entries, { path: "link", link: long }]);
  const out = tempFolder();
  execFileSync("tar", ["-xzf", store.path(descriptor.digest), "-C", out], { stdio: "pipe" });
  for (const [path, text] of Object.entries(files)) expect(readFileSync(join(out, path), "utf8")).toBe(text);
  expect(readlinkSync(join(out, "link")).normalize()).toBe(long);
  expect(digestOf(gunzipSync(await store.read(descriptor.digest)))).toBe(diffId);
});

test("of a file's order, time and mode, only whether it can be run changes a layer", async () => {
  const layerOf = async (mode: number, time: number, names: string[]) => {
    const folder = tempFolder({ a: "1", b: "2" });
    chmodSync(join(folder, "a"), mode);
    utimesSync(join(folder, "a"), time, time);
    const entries = names.map((path) => ({ path, file: join(folder, path) }));
    return (await createLayer(new BlobStore(folder), "test", entries)).descriptor.digest;
  };
  const plain = await layerOf(0o644, 1, ["a", "b"]);
  expect(await layerOf(0o600, 1e9, ["b", "a"])).toBe(plain);
  expect(await layerOf(0o700, 1, ["a", "b"])).not.toBe(plain);
});
