import { expect, test } from "vitest";
import { Notifier } from "../../../src/common/promises.ts";
import { CommitLog } from "../../../src/connectors/file-egress/commit-log.ts";
import { makeFolders } from "../../../src/connectors/file-egress/disk.ts";
import { jsonLines } from "../../../src/connectors/file-egress/formats/text.ts";
import { PartitionFiles } from "../../../src/connectors/file-egress/partition-files.ts";
import { chance } from "../../faults/chance.ts";
import { range } from "../../support/streamlets.ts";
import { SimulatedDisk } from "./simulated-disk.ts";

function seeded(seed: number) {
  const { between } = chance(String(seed));
  return () => between(0, 999_999) / 1e6;
}

const format = jsonLines({ kind: "int", toJson: String });
const settings = { format: "jsonl", "roll-size": 1000, "max-open-files": 9, "max-buffer": 80 };

/** One partition whose records are their offsets, and its writers, which move one system call at a time. */
function world(count: number, random: () => number, sabotage = (disk) => disk) {
  const disk = new SimulatedDisk();
  const waiting = new Notifier();
  const shown = new Set<string>();
  const self = { disk, committed: 0, writers: [], start, check, losePower, finish };

  /** It takes over the partition: Kafka accepts no more commits from the others, who do not know. */
  async function start(perCommit: () => number) {
    const writer = {
      ended: false,
      call: undefined,
      async step(error?) {
        const next = waiting.wait();
        writer.call(error);
        await next;
      },
    };
    const step = () =>
      new Promise<void>((resolve, reject) => {
        writer.call = (error) => (error ? reject(error) : resolve());
        waiting.notify();
      });
    const partition = {
      topic: "t",
      partition: 0,
      start: self.committed,
      idAt: async (offset) => `id${offset}`,
    };
    const logger = { info() {}, warn() {} };
    const shared = {
      disk: sabotage(disk.through(step)),
      format,
      folderOf: (n) => `k=${n % 2}`,
      settings,
      logger,
      writers: new Set(),
    };
    async function work() {
      const files = await PartitionFiles.open(partition, shared);
      try {
        for (let offset = partition.start; offset < count; ) {
          for (const end = Math.min(count, offset + perCommit()); offset < end; offset++)
            await files.write(offset, { ...partition, offset, id: `id${offset}` });
          await files.commit();
          await step();
          if (self.owner === writer && random() < 0.5) self.committed = offset;
        }
      } finally {
        await files.close();
      }
    }
    const first = waiting.wait();
    self.owner = writer;
    self.writers.push(writer);
    work()
      .catch((error) => {
        writer.error = error;
      })
      .then(() => {
        writer.ended = true;
        self.writers = self.writers.filter((each) => each !== writer);
        waiting.notify();
      });
    await first;
    return writer;
  }

  /** What someone who reads `**\/*.jsonl` at this moment must find. */
  function check() {
    const files = disk.files(/\.jsonl$/);
    const records = files.flatMap(({ text }) => text.split("\n").slice(0, -1).map(Number));
    const distinct = new Set(records);
    if (files.some(({ text }) => !text.endsWith("\n"))) throw new Error("A file is partial.");
    if (distinct.size < records.length) throw new Error("A record is there twice.");
    if (range(self.committed).some((n) => !distinct.has(n)))
      throw new Error("A committed record is missing.");
    for (const { path, text } of files) shown.add(`${path} ${text}`);
    return records;
  }

  function losePower() {
    self.writers = [];
    disk.losePower(random);
  }

  async function finish() {
    self.writers = [];
    const last = await start(() => 3);
    while (!last.ended) await last.step();
    if (last.error) throw last.error;
    expect(
      check().sort((a, b) => a - b),
      "the records",
    ).toEqual(range(count));
    const files = disk.files(/\.jsonl$/);
    expect([...shown].sort(), "all that was ever shown").toEqual(
      files.map(({ path, text }) => `${path} ${text}`).sort(),
    );
    const entries = disk.files(/^_commits/).sort((a, b) => (a.path < b.path ? -1 : 1));
    const current = entries.slice(
      Math.max(
        0,
        entries.findLastIndex(({ path }) => path.endsWith(".compact")),
      ),
    );
    const listed = current.flatMap(({ text }) =>
      text
        .trim()
        .split("\n")
        .slice(1)
        .map((line) => JSON.parse(line)),
    );
    expect(listed.map(({ path, bytes }) => `${path} ${bytes}`).sort(), "the log").toEqual(
      files.map(({ path, text }) => `${path} ${text.length}`).sort(),
    );
    expect(disk.files(/^_staging/), "leftovers").toEqual([]);
    return entries;
  }

  return self;
}

test.each(["a kill", "a loss of power", "a failed call", "a takeover"])(
  "%s at any one step leaves each record in just one whole file",
  async (fault) => {
    let steps = 0;
    for (let ended = false; !ended; steps++) {
      const w = world(6, seeded(steps));
      const victim = await w.start(() => 3);
      for (let step = 0; step < steps && !victim.ended; step++) await victim.step();
      ended = victim.ended;
      if (fault === "a loss of power") w.losePower();
      if (fault === "a failed call" && !ended) await victim.step(new Error("No space left on device"));
      if (fault === "a takeover") {
        const heir = await w.start(() => 2);
        while (!heir.ended) await heir.step();
        expect(heir.error).toBeUndefined();
      }
      while (fault !== "a kill" && w.writers.includes(victim)) await victim.step();
      w.check();
      await w.finish();
    }
    expect(steps).toBeGreaterThan(50);
  },
);

test("an entry whose beginning went with its writer's lease does not get into the log", async () => {
  const simulated = new SimulatedDisk();
  const disk = simulated.through(async () => {});
  await makeFolders(disk, ["log", "lease"]);
  let appends = 0;
  const emptiedOnce = async (path, content) => {
    await disk.append(path, content);
    if (++appends === 1) await disk.remove(path);
  };
  const files = range(10_000).map((n) => ({ path: `part-0-1-${n}.jsonl`, records: 1, bytes: 2 }));
  const log = new CommitLog({ ...disk, append: emptiedOnce }, "log", "lease");
  await expect(log.add(files, [])).rejects.toThrow("something else has changed lease/entry.tmp");
  expect(await disk.list("log")).toEqual([]);
});

/** Writers come, die, fail, freeze and wake, at random and between any two system calls. */
async function turmoil(seed: number, sabotage?) {
  const random = seeded(seed);
  const below = (limit) => Math.floor(random() * limit);
  const w = world(50, random, sabotage);
  const calm = [15, 40, 150][seed % 3];
  let running;
  for (let turn = 0; turn < 1200 && w.committed < 50; turn++) {
    const event = below(calm * 6);
    if (event < 3 || w.writers.length === 0) running = await w.start(() => 1 + below(2));
    else if (event === 3) w.writers.splice(below(w.writers.length), 1);
    else if (event === 4) w.losePower();
    else if (event === 5) w.committed = random() < 0.3 ? below(w.committed) : w.committed;
    else {
      if (!w.writers.includes(running) || below(calm) < 3) running = w.writers[below(w.writers.length)];
      await running.step(event === 6 ? new Error("Input/output error") : undefined);
    }
    if (turn % 4 === 0 || event === 4) w.check();
  }
  return w.finish();
}

test("so does any mixture of those, with zombies, resets and compactions", async () => {
  let compacted = 0;
  for (const seed of range(Number(process.env.STREAMWRIGHT_SEEDS ?? 45))) {
    const entries = await turmoil(seed).catch((error) => expect.fail(`Seed ${seed}: ${error.message}`));
    if (entries.some(({ path }) => path.endsWith(".compact"))) compacted++;
  }
  expect(compacted).toBeGreaterThan(15);
});

test.each([
  ["folders are not synced", (disk) => ({ ...disk, syncFolder: async () => {} })],
  [
    "leases are not removed",
    (disk) => ({ ...disk, remove: async (path) => path.endsWith(".lease") || disk.remove(path) }),
  ],
])("the checks find it out if %s", async (_, sabotage) => {
  const all = async () => {
    for (const seed of range(45)) await turmoil(seed, sabotage);
  };
  await expect(all()).rejects.toThrow(/twice|missing|partial|the records|the log|ever shown/);
});
