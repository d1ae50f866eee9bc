import { sum } from "../common/numbers.ts";
import type { Build } from "../image/build.ts";
import type { BuiltEngine } from "../image/engine-image.ts";
import type { Progress } from "../image/image.ts";
import type { Transfer } from "../image/registry/transfer.ts";
import type { Problem } from "../problems/problem.ts";
import { displayPath, printable } from "../problems/render.ts";
import { runtimeNames } from "../streamlet/runtime-shape.ts";
import { print, printJson, problemReport, showProblems } from "./output.ts";

const outcomes: Partial<Record<Transfer["state"], string>> = {
  pulled: "pulled",
  pushed: "pushed",
  cached: "cached",
  exists: "already there",
  mounted: "mounted from the base",
};

/** A line for each finished blob. Below them is a running total: live on a terminal, now and then in a log. */
export function buildProgress(stream: NodeJS.WriteStream): Progress & { end(): void } {
  const moving = new Map<string, Transfer>();
  const everyMs = stream.isTTY ? 100 : 10_000;
  let shownAt = Date.now();
  const erase = stream.isTTY ? "\r\x1b[K" : "";
  const line = (text: string): void => void stream.write(`${erase}${printable(text)}\n`);
  return {
    onStep(step) {
      moving.clear();
      line(step);
    },
    onTransfer(transfer) {
      const outcome = outcomes[transfer.state];
      if (outcome) line(`  ${transfer.digest.slice(7, 19)} ${bytes(transfer.size).padStart(9)}  ${outcome}`);
      else moving.set(transfer.digest, transfer);
      if (outcome || Date.now() - shownAt < everyMs) return;
      shownAt = Date.now();
      const total = (field: "done" | "size"): string =>
        bytes(sum(Array.from(moving.values(), (one) => one[field])));
      stream.write(`${erase}  ${transfer.state} ${total("done")} of ${total("size")}${erase ? "" : "\n"}`);
    },
    end: () => void stream.write(erase),
  };
}

/** `shown` are the warnings that verification has printed already. */
export function showBuild(
  { app, image, engines, files, withheld, problems }: Build,
  { pushed, json, shown }: { pushed: boolean; json: boolean; shown: readonly Problem[] },
): void {
  const [descriptor, bundle, dockerfile, archive] = [
    files.descriptor,
    files.bundle,
    files.dockerfile,
    files.archive,
  ].map(shownPath);
  if (json) {
    printJson({
      ...problemReport([...shown, ...problems]),
      app: app.id,
      version: app.version,
      ...imageReport(image),
      pushed,
      descriptor,
      bundle,
      dockerfile,
      archive: archive ?? null,
      withheld,
      streamlets: app.streamlets.map(({ name, codeDigest }) => ({ name, codeDigest })),
      engines: engines.length === 0 ? undefined : engines.map(engineReport),
    });
    return;
  }
  showProblems(problems);
  const rows = Object.entries({
    Image: image?.tagged,
    Digest: image?.digest,
    Platforms: image?.platforms.join(", "),
    Archive: archive,
    Bundle: image ? undefined : bundle,
    Dockerfile: image ? undefined : dockerfile,
    ...Object.fromEntries(
      engines.map((each) => [runtimeNames[each.engine], each.image?.tagged ?? shownPath(each.dockerfile)]),
    ),
    Descriptor: descriptor,
    "Left out": withheld.join(", "),
  }).flatMap(([label, value]) => (value ? `  ${label.padEnd(10)}  ${value}` : []));
  let next = "To make an image and push it, add --image <registry>/<name> --push.";
  if (image)
    next = pushed
      ? "Next: streamwright deploy, the first time with --kafka <host:port>"
      : "The image is not in its registry yet: add --push.";
  print(
    printable([`Built ${pushed ? "and pushed " : ""}${app.id} ${app.version}`, ...rows, next].join("\n")),
  );
}

function imageReport(image: Build["image"]): object {
  const { pinned = null, tagged = null, digest = null, platforms = [] } = image ?? {};
  return { image: pinned, tag: tagged, digest, platforms };
}

function engineReport({ engine, image, dockerfile, archive }: BuiltEngine): object {
  return {
    engine,
    ...imageReport(image),
    dockerfile: shownPath(dockerfile),
    archive: shownPath(archive) ?? null,
  };
}

function shownPath(file: string | undefined): string | undefined {
  return file && displayPath(file, process.cwd());
}

function bytes(count: number): string {
  if (count < 1000) return `${count} B`;
  return count < 999_950 ? `${(count / 1e3).toFixed(1)} kB` : `${(count / 1e6).toFixed(1)} MB`;
}
