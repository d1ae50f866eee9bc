import { expect, test } from "vitest";
import { hasJavaClient } from "../support/java-client.ts";
import type { Event } from "./app/src/compat/event.ts";
import { keyed, scaledToZero, useApplications } from "./support/application.ts";
import { covers } from "./support/covers.ts";
import { bucketOf, eventsFrom, fixedWindows, keys, numbered, range, windowLine } from "./support/events.ts";
import { forEachRelease, type Installation, today } from "./support/releases.ts";

const application = useApplications();

const composed = (upstream: string, input = {}) =>
  application(
    keyed(
      {
        streamlets: { upstream, downstream: "Downstream" },
        topics: {
          in: { consumers: ["upstream.in"], ...input },
          between: { producers: ["upstream.out"], consumers: ["downstream.in"] },
          out: { producers: ["downstream.out"] },
        },
      },
      "in",
    ),
  );

/** What `Downstream` has written once it has these events, whose last window is open. */
function linesOf(events: Event[]) {
  const closed = fixedWindows(events, 40, 40, bucketOf).filter(({ end }) => end <= events.at(-1)!.time);
  return [...numbered("seen", events), ...closed.map((window) => windowLine("window", window))].sort();
}

/** Each ends in the middle of a window. */
const rounds = range(4).map((round) => eventsFrom(round * 120 + 20, 120));

forEachRelease(hasJavaClient, (release) => {
  test.for([
    { kind: "stateless", code: "Rekey" },
    { kind: "stateful", code: "CountingRekey" },
  ])(
    "today's window loses nothing behind a $kind streamlet that is upgraded later",
    async ({ kind, code }) => {
      const app = composed(code);
      const startUpstream = (by: Installation) => app.run(by, { args: scaledToZero("downstream") });
      const downstream = await app.run(today, { args: scaledToZero("upstream") });
      const expectLines = (lines: string[]) =>
        downstream.until(async () => expect(await app.lines("out")).toEqual(lines));

      // One partition after another, so that the upstream streamlet is sure to put them out of order.
      const sent = keys.map((key, n) => ({ key, n, time: 0 }));
      const partitions = await app.send("in", sent);
      async function sendBacklog(events: Event[]) {
        for (const partition of new Set(partitions))
          await app.send(
            "in",
            events.filter(({ key }) => partitions[keys.indexOf(key)] === partition),
          );
        sent.push(...events);
      }

      await sendBacklog(rounds[0]);
      const old = await startUpstream(release);
      if (kind === "stateless") await expectLines(linesOf(sent));
      else {
        // It might hold a window of its own, for all that its commits say.
        await downstream.until(() =>
          expect(downstream.logs("downstream")).toContainEqual(
            expect.stringContaining("runs an earlier release"),
          ),
        );
        await expectLines(numbered("seen", sent).sort());
      }
      await old.stop();
      const between = (await app.records("between")).map((it) => ({
        ...it,
        ...JSON.parse(String(it.value)),
      }));
      const overtaken = between.filter(
        ({ partition, time }, at) =>
          between[at - 1]?.partition === partition && between[at - 1].time > time + 40,
      );
      expect(overtaken, "records that are a window behind the one before them").not.toEqual([]);

      // With no new record to commit.
      const upgraded = await startUpstream(today);
      await expectLines(linesOf(sent));
      await upgraded.stop();

      await sendBacklog(rounds[1]);
      const restarted = await startUpstream(today);
      await expectLines(linesOf(sent));
      await Promise.all([restarted.stop(), downstream.stop()]);
      expect(await app.lines("out")).toEqual(linesOf(sent));
    },
  );

  test(
    "windows behind another streamlet go on through an upgrade, a rollback and another upgrade",
    covers("State", "A record's provenance", "A task's report"),
    async () => {
      // With one partition the release is right too.
      const app = composed("CountingRekey", { partitions: 1 });
      const late: Event[] = [];

      for (const [round, by] of [release, today, release, today].entries()) {
        const run = await app.run(by);
        // These come first, so only the time that the other version stored can show that they are late.
        const stale = round === 0 ? [] : range(4, 1000 * round).map((n) => ({ key: "a", n, time: 0 }));
        late.push(...stale);
        await app.send("in", [...stale, ...rounds[round]]);
        const punctual = linesOf(rounds.slice(0, round + 1).flat());
        const expected = [...punctual, ...numbered("seen", late), ...numbered("late", late)].sort();
        await run.until(async () => expect(await app.lines("out")).toEqual(expected));
        await run.stop();
        expect(await app.lines("out")).toEqual(expected);

        // What the other version meets next.
        const { headers } = (await app.records("between")).at(-1)!;
        expect(headers.some(({ name }) => name === "streamwright-provenance")).toBe(by === today);
        const changelog = await app.records("downstream.windows.changelog");
        const clock = changelog.findLast(({ key }) => String(key).includes(":clock:"))!;
        expect(String(clock.value).includes('"origins"')).toBe(by === today);
      }
    },
  );
});
