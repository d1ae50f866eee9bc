import { appendFileSync, readFileSync, renameSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { listFiles } from "../../../src/connectors/file-ingress/listing.ts";
import { Changed, OpenFile } from "../../../src/connectors/file-ingress/open-file.ts";
import { fileIngress } from "../../../src/connectors/index.ts";
import { text } from "../../../src/streamlet/index.ts";
import { tempFolder } from "../../support/files.ts";
import { range, started } from "../../support/streamlets.ts";
import { watching } from "./support.ts";

const linesOf = (values) => values.map((value) => `${value}\n`).join("");
const numbered = (count, from = 0) => range(count, from).map((n) => String(n).padStart(7, "0"));

/** Watches a file that is given each content in turn, in place. */
async function overwritten(first, ...later) {
  const source = await watching(text(), { a: first });
  for (const [time, content] of later.entries()) {
    writeFileSync(join(source.folder, "a"), content);
    utimesSync(join(source.folder, "a"), time, time);
    await source.poll();
  }
  return source;
}

test.each([[[]], [["started"]]])(
  "rotation onto the name of a log that held %j repeats nothing",
  async (old) => {
    const source = await watching(text(), { "a.log.1": linesOf(old), "a.log": "started\n1\n" });
    const at = (name) => join(source.folder, name);
    const seen = source.values.length;
    renameSync(at("a.log.1"), at("a.log.2"));
    renameSync(at("a.log"), at("a.log.1"));
    writeFileSync(at("a.log"), "2\n");
    await source.poll();
    expect(source.values.slice(seen)).toEqual(["2"]);
  },
);

test("content that comes back after other content is read again", async () => {
  const source = await overwritten("open\n", "shut\n", "open\n", "on\n", "shut\n");
  expect(source.values).toEqual(["open", "shut", "open", "on", "shut"]);
});

test("a file that is seen while it is written again with the same beginning gives only what is new", async () => {
  const longer = linesOf(numbered(2001));
  const source = await overwritten(linesOf(numbered(2000)), "", longer.slice(0, 8192), longer);
  expect(source.values).toEqual(numbered(2001));
});

test("one that stays shorter is a new file: at once if it begins otherwise, else when it has settled", async () => {
  const other = await overwritten(linesOf(numbered(2000)), "", linesOf(numbered(1000, 1)));
  expect(other.values.slice(2000)).toEqual(numbered(1000, 1));
  const alike = await overwritten(linesOf(numbered(2000)), linesOf(numbered(1000)));
  expect(alike.values).toHaveLength(2000);
  await alike.settle();
  expect(alike.values.slice(2000)).toEqual(numbered(1000));
});

test("a log that was emptied and stayed so begins anew, even with the same line", async () => {
  const source = await overwritten("tick\n", "");
  await source.settle();
  writeFileSync(join(source.folder, "a"), "tick\n");
  await source.poll();
  expect(source.values).toEqual(["tick", "tick"]);
});

test("a part that is filled in while the file is being read is not missed", async () => {
  const input = tempFolder({ a: linesOf(numbered(10_000)) });
  const file = join(input, "a");
  // By the first commit, this line is in memory but not yet a record.
  const key = (line) => {
    if (line !== "0000000") return line;
    writeFileSync(file, readFileSync(file, "utf8").replace("0006000", "filled!"));
    utimesSync(file, 1, 1);
    return line;
  };
  const source = await started(fileIngress(text(), { key }), { volumes: { input } });
  await source.clock.advance("1 second");
  expect(source.outlets.out.values).toEqual(numbered(10_000).with(6000, "filled!"));
});

test("a stop ends a pass through a long file", async () => {
  const folder = tempFolder({ a: Buffer.alloc(3 * 1024 * 1024) });
  const [listed] = (await listFiles(folder, "")).files;
  const stop = new AbortController();
  const summing = OpenFile.using(folder, listed, stop.signal, (file) => {
    const sum = file.checksum(file.size);
    stop.abort();
    return sum;
  });
  await expect(summing).rejects.toThrow(Changed);
});

test("any mixture of appending, rotating and saving anew gives each line once", async () => {
  const steps = fc.array(fc.constantFrom("append", "append", "rotate", "save", "poll"), {
    minLength: 10,
    maxLength: 25,
  });
  const property = fc.asyncProperty(steps, async (steps) => {
    const source = await watching(text(), { 0: "" });
    const at = (name) => join(source.folder, String(name));
    let [lines, rotations] = [0, 0];
    for (const step of [...steps, "poll"]) {
      if (step === "append") appendFileSync(at(0), `${lines++}\n`);
      if (step === "rotate") {
        for (let age = rotations++; age >= 0; age--) renameSync(at(age), at(age + 1));
        writeFileSync(at(0), "");
      }
      if (step === "save") {
        // Only its name tells that it is the same file, so it must be seen under that name before and after.
        await source.poll();
        writeFileSync(at(".new"), `${readFileSync(at(0))}${lines++}\n`);
        renameSync(at(".new"), at(0));
      }
      if (step === "poll" || step === "save") await source.poll();
    }
    expect(source.values.map(Number).sort((a, b) => a - b)).toEqual(range(lines));
  });
  await fc.assert(property, { seed: 1, numRuns: Number(process.env.STREAMWRIGHT_SEEDS ?? 10) });
});
