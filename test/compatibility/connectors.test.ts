import { appendFileSync, readdirSync, readFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { writeFiles } from "../support/files.ts";
import { hasJavaClient } from "../support/java-client.ts";
import type { Event } from "./app/src/compat/event.ts";
import { parameter, useApplications } from "./support/application.ts";
import { covers } from "./support/covers.ts";
import { eventsFrom, range } from "./support/events.ts";
import { forEachRelease, today } from "./support/releases.ts";

const application = useApplications();

const jsonLines = (values: object[]) => values.map((value) => `${JSON.stringify(value)}\n`).join("");
const csvRows = (events: Event[]) => events.map(({ key, n, time }) => `${key};${n};${time},0\n`).join("");
const csv = (events: Event[]) => `key;n;time\n${csvRows(events)}`;
const inOrder = (lines: string[]) => lines.map((line) => JSON.parse(line)).sort((a, b) => a.n - b.n);

const filesIn = (folder: string, pattern: RegExp) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((path) => pattern.test(path))
    .sort();
const linesOf = (...path: string[]) =>
  readFileSync(join(...path), "utf8")
    .trimEnd()
    .split("\n");

/** The files that a sink's commit log lists, by the rule in docs/connectors.md. */
function committedFiles(folder: string, topic: string) {
  return filesIn(folder, new RegExp(`^_commits/jsonl/${topic}-\\d+$`)).flatMap((partition) => {
    const entries = filesIn(join(folder, partition), /\.(commit|compact)$/);
    return entries
      .slice(entries.findLastIndex((name) => name.endsWith(".compact")))
      .flatMap((name) => linesOf(folder, partition, name).slice(1))
      .map((line) => JSON.parse(line).path);
  });
}

forEachRelease(hasJavaClient, (release) => {
  test("a source finds its notes, and goes on from them", covers("A source's progress"), async () => {
    const app = application({
      streamlets: { counter: "Counter" },
      topics: { out: { producers: ["counter.out"] } },
    });
    for (const [by, to] of [
      [release, 20],
      [today, 40],
    ] as const) {
      const run = await app.run(by, { args: [parameter("counter", "to", to)] });
      await run.until(async () => expect(await app.lines("out")).toContain(`count ${to - 1}`));
      await run.stop();
    }
    const counts = range(40).map((n) => `count ${n}`);
    expect(await app.lines("out")).toEqual([...counts, "found ", "found last:19=é,next=20"].sort());
  });

  test(
    "of the files that the release read, only what has changed is read",
    covers("A file's progress", "A source's progress", "A dead letter's note"),
    async () => {
      const app = application(
        { streamlets: { files: "FilesIn" }, topics: { out: { producers: ["files.out"] } } },
        `streamlets.files {
          volume-mounts.input = input
          config-parameters { path = "**/day-[0-9]?*.{csv,jsonl}", poll-interval = 100 ms, settle-time = 100 ms }
        }`,
      );
      const input = join(app.folder, "input");
      // Progress has checksums of a file's two ends and of all of it, so these are longer than both ends.
      const [finished, appended, renamed, edited] = range(4).map((index) => eventsFrom(index * 1000, 900));
      writeFiles(input, {
        "day-1-finished.csv": `${csv(finished!)}a;not a number;0\n`,
        "deep/er/DAY-2-appended.jsonl": jsonLines(appended!.slice(0, 800)),
        "day-3-renamed.csv": csv(renamed!.slice(0, 800)),
        "day-4-edited.jsonl": jsonLines(edited!),
        "day-x-unmatched.csv": csv(eventsFrom(8000, 1)),
      });
      const old = await app.run(release);
      await old.until(async () => {
        expect(await app.lines("out")).toHaveLength(3400);
        expect(await app.records("files.dead-letters")).toHaveLength(1);
      });
      await old.stop();

      appendFileSync(join(input, "deep/er/DAY-2-appended.jsonl"), jsonLines(appended!.slice(800)));
      renameSync(join(input, "day-3-renamed.csv"), join(input, "deep/day-3.1.csv"));
      appendFileSync(join(input, "deep/day-3.1.csv"), csvRows(renamed!.slice(800)));
      const corrected = edited!.map((event, index) => (index === 450 ? { ...event, time: 9999 } : event));
      // Files are read from the oldest, so this one shows that all the others have been looked at.
      const last = eventsFrom(9000, 1);
      writeFiles(input, { "day-4-edited.jsonl": jsonLines(corrected), "day-5-new.jsonl": jsonLines(last) });
      const expected = [finished, appended, renamed, edited, corrected, last].flatMap((events) =>
        events!.map((event) => JSON.stringify(event)),
      );

      const upgraded = await app.run(today);
      await upgraded.until(async () => expect((await app.lines("out")).length).toBeGreaterThanOrEqual(4501));
      await upgraded.stop();
      expect(await app.lines("out")).toEqual(expected.sort());
      expect((await app.ask(today, ["dead-letters"])).inlets).toMatchObject([
        { inlet: "files", count: 1, letters: [{ place: expect.stringContaining("day-1-finished.csv") }] },
      ]);
    },
  );

  test(
    "a file sink skips what the release stored, and continues its commit log",
    covers("The file sink's commit log", "A position's `id`"),
    async () => {
      const app = application(
        { streamlets: { files: "FilesOut" }, topics: { in: { consumers: ["files.in"] } } },
        `streamlets.files {
          volume-mounts.output = output
          config-parameters { folders-by = key, max-open-files = 1, roll-interval = 200 ms }
        }`,
      );
      const output = join(app.folder, "output");
      const files = () => filesIn(output, /^key=.*\.jsonl$/);
      const stored = () => inOrder(files().flatMap((path) => linesOf(output, path)));
      const events = eventsFrom(0, 300);

      const old = await app.run(release);
      await app.send("in", events.slice(0, 150));
      await old.until(() => expect(stored()).toHaveLength(150));
      await old.stop();
      expect(filesIn(output, /\.compact$/)).not.toEqual([]);
      expect(filesIn(output, /\.commit$/)).not.toEqual([]);

      // Now only the commit log tells which records are in files.
      await app.ask(today, ["offsets", "files", "--reset", "earliest"]);
      await app.send("in", events.slice(150));
      const upgraded = await app.run(today);
      await upgraded.until(() => expect(stored()).toEqual(expect.arrayContaining(events)));
      await upgraded.stop();
      expect(stored()).toEqual(events);
      expect(committedFiles(output, `${app.id}.in`).sort()).toEqual(files());
    },
  );

  test("the newest sound model that the release sent serves", covers("A model update"), async () => {
    const app = application({
      streamlets: { scaler: "Scaler" },
      topics: {
        in: { consumers: ["scaler.in"] },
        models: { consumers: ["scaler.models"], partitions: 1 },
        out: { producers: ["scaler.out"] },
      },
    });
    const updates = ["2", "3", "broken"].map((data, index) => ({
      name: "factor",
      version: `v${index + 1}`,
      data: btoa(data),
    }));
    await app.ask(release, ["send", "models"], jsonLines(updates));

    const upgraded = await app.run(today);
    await app.send("in", eventsFrom(7, 1));
    await upgraded.until(async () => expect(await app.lines("out")).toHaveLength(1));
    await upgraded.stop();
    expect(inOrder(await app.lines("out"))).toMatchObject([{ model: "factor:v2", score: 21, error: null }]);
  });
});
