import { expect, test } from "vitest";
import { hasJavaClient } from "../support/java-client.ts";
import { keyed, parameter, partitions, useApplications } from "./support/application.ts";
import { covers } from "./support/covers.ts";
import {
  bucketOf,
  closers,
  eventsFrom,
  fixedWindows,
  keys,
  numbered,
  range,
  sessionWindows,
  windowLine,
} from "./support/events.ts";
import { forEachRelease, today } from "./support/releases.ts";

const application = useApplications();

/** The upgrade comes in the middle of every kind of window. */
const [before, after] = [eventsFrom(0, 107), eventsFrom(107, 93)];
const events = [...before, ...after];

/** The kinds of entry that a state has left in its changelog, in each partition. */
async function kindsLeft(app: ReturnType<typeof application>, state: string) {
  const newest = new Map(
    (await app.records(`${state}.changelog`)).map((it) => [`${it.partition} ${it.key}`, it]),
  );
  const live = [...newest.values()].filter(({ value }) => value !== null);
  return range(partitions).map((partition) => {
    const own = live.filter((record) => record.partition === partition);
    return [...new Set(own.map(({ key }) => String(key).split(":")[1]))].sort().join();
  });
}

forEachRelease(hasJavaClient, (release) => {
  test(
    "open windows close with all their records, and closed ones stay closed",
    covers("State"),
    async () => {
      const app = application(
        keyed(
          {
            streamlets: { windows: "Windows", backlog: "Backlog" },
            topics: {
              in: { consumers: ["windows.in", "windows.shuffled"] },
              waiting: { consumers: ["backlog.in"] },
              out: { producers: ["windows.out", "backlog.out"] },
              reports: { producers: ["windows.reports"] },
            },
          },
          "in",
        ),
      );
      const old = await app.run(release, { args: [parameter("backlog", "paused", true)] });
      await app.send("in", before);
      await app.send("waiting", before);
      await old.until(async () => {
        const handled = [...numbered("seen", before), ...numbered("shuffled", before)];
        expect(await app.lines("out")).toEqual(expect.arrayContaining(handled));
        expect(await app.records("backlog.in.repartition")).toHaveLength(before.length);
      });
      await old.stop();
      expect(await app.lines("out")).not.toContainEqual(expect.stringMatching(/^backlog/));
      for (const state of ["tumbling", "sliding", "sessions", "updates", "complete"])
        expect(await kindsLeft(app, `windows.${state}`), state).toEqual(
          Array(partitions).fill("clock,window"),
        );

      // These come first, so only the stored event time can show that they are late.
      const late = keys.map((key, index) => ({ key, n: 500 + index, time: 0 }));
      const all = [...before, ...late, ...after, ...closers];
      await app.send("in", all.slice(before.length));
      await app.send("waiting", [...after, ...closers]);
      const buckets = fixedWindows(events, 40, 40, bucketOf);
      const expected = [
        ...numbered("seen", all),
        ...numbered("shuffled", all),
        ...["tumbling", "sliding", "sessions", "updates", "buckets"].flatMap((it) =>
          numbered(`late-${it}`, late),
        ),
        ...fixedWindows(events, 40).map((it) => windowLine("tumbling", it)),
        ...fixedWindows(events, 40, 10).map((it) => windowLine("sliding", it)),
        ...sessionWindows(events, 12).map((it) => windowLine("sessions", it)),
        ...buckets.flatMap((it) => [windowLine("buckets", it), windowLine("backlog", it)]),
        ...fixedWindows([...events, ...closers], 40).flatMap((it) =>
          it.members.map((_, last) =>
            windowLine("updates", { ...it, members: it.members.slice(0, last + 1) }),
          ),
        ),
      ].sort();
      const whole = fixedWindows([...events, ...late, ...closers], 86_400).map((it) =>
        windowLine("complete", it),
      );

      const upgraded = await app.run(today);
      await upgraded.until(async () => expect(await app.lines("out")).toEqual(expected));
      await upgraded.until(async () =>
        expect(await app.lines("reports")).toEqual(expect.arrayContaining(whole)),
      );
      await upgraded.stop();
      expect(await app.lines("out")).toEqual(expected);
    },
  );

  test("half a join finds its other half, and a table keeps its rows", covers("State"), async () => {
    const inlets = ["left", "right", "table", "lookups"];
    const app = application(
      keyed(
        {
          streamlets: { joins: "Joins" },
          topics: {
            ...Object.fromEntries(inlets.map((name) => [name, { consumers: [`joins.${name}`] }])),
            out: { producers: ["joins.out"] },
          },
        },
        ...inlets,
      ),
    );
    // Some records share their key and time, and the upgrade finds both matched and unmatched ones waiting.
    const left = events.flatMap((it) => (it.n % 5 === 0 ? [it, { ...it, n: it.n + 1000 }] : [it]));
    const right = events.filter(({ n }) => n % 3 > 0).map((it) => ({ ...it, time: it.time + 4 }));
    const isEarly = ({ time }: { time: number }) => time < before.length;
    const rows = [...eventsFrom(0, 30), { key: "a", n: -1, time: 0 }];
    const early = { left: left.filter(isEarly), right: right.filter(isEarly), table: rows };

    const old = await app.run(release);
    for (const [topic, records] of Object.entries(early)) await app.send(topic, records);
    const handled = Object.entries(early).flatMap(([topic, records]) => numbered(`seen-${topic}`, records));
    await old.until(async () => expect(await app.lines("out")).toEqual(expect.arrayContaining(handled)));
    await old.stop();
    expect(await kindsLeft(app, "joins.outer-left")).toEqual(Array(partitions).fill("clock,join"));

    const [allLeft, allRight] = [
      [...left, ...closers],
      [...right, ...closers],
    ];
    await app.send("left", allLeft.slice(early.left.length));
    await app.send("right", allRight.slice(early.right.length));
    await app.send(
      "lookups",
      keys.map((key) => ({ key, n: 0, time: 0 })),
    );
    const expected = [
      ...numbered("seen-left", allLeft),
      ...numbered("seen-right", allRight),
      ...numbered("seen-table", rows),
      ...allLeft.flatMap(({ key, n, time }) => {
        const matches = allRight.filter((it) => it.key === key && Math.abs(it.time - time) <= 5);
        if (matches.length === 0) return `outer ${n} none`;
        return [...numbered(`inner ${n}`, matches), ...numbered(`outer ${n}`, matches)];
      }),
      ...keys.map((key) => {
        const n = rows.findLast((row) => row.key === key)?.n ?? -1;
        return `lookup ${key} ${n < 0 ? "none" : n}`;
      }),
    ].sort();

    const upgraded = await app.run(today);
    await upgraded.until(async () => expect(await app.lines("out")).toEqual(expected));
    await upgraded.stop();
    expect(await app.lines("out")).toEqual(expected);
  });

  test(
    "values last or expire, and timers fire, when the release said they would",
    covers("State"),
    async () => {
      const app = application(
        keyed(
          {
            streamlets: { memory: "Memory" },
            topics: {
              remember: { consumers: ["memory.remember"] },
              recall: { consumers: ["memory.recall"] },
              out: { producers: ["memory.out"] },
            },
          },
          "remember",
        ),
      );
      const hour = 3600;
      const first = (Math.floor(Date.now() / 1000 / hour) - 72) * hour;
      const dayAfter = (days: number) => (first + days * 24 * hour) * 1000;
      // Half of the timers are due on the first day, and the others on the second.
      const dueOf = (key: string) => first + (keys.indexOf(key) % 2 === 0 ? 12 : 36) * hour;
      const remembered = range(27).map((n) => ({ key: keys[n % 9]!, n, time: dueOf(keys[n % 9]!) }));
      const sent = [...remembered, { key: "a", n: -1, time: 0 }];
      const numbersOf = (key: string) => sent.filter((it) => it.key === key).map(({ n }) => n);
      const kept = keys.filter((key) => key !== "a");

      const old = await app.run(release, { startAt: dayAfter(0) });
      await app.send("remember", sent);
      await old.until(async () => expect(await app.lines("out")).toEqual(numbered("seen", sent).sort()));
      await old.stop();
      expect(await kindsLeft(app, "memory.lasting")).toEqual(Array(partitions).fill("timer,value"));

      const expected = [
        ...numbered("seen", sent),
        ...keys.map((key) =>
          windowLine("hour", {
            key,
            start: first,
            end: first + hour,
            members: numbersOf(key).sort((a, b) => a - b),
          }),
        ),
      ];
      for (const day of [1, 2]) {
        const due = kept.filter(
          (key) => dueOf(key) * 1000 > dayAfter(day - 1) && dueOf(key) * 1000 < dayAfter(day),
        );
        expected.push(
          ...due.map((key) => `timer ${key} ${dueOf(key)} ${numbersOf(key).join()}`),
          `recall-${day} a none none`,
          ...kept.map((key) => {
            const total = numbersOf(key).reduce((sum, n) => sum + BigInt(n), 2n ** 60n);
            return `recall-${day} ${key} ${total} ${day === 1 ? numbersOf(key).at(-1) : "none"}`;
          }),
        );
        const upgraded = await app.run(today, { startAt: dayAfter(day) });
        await app.send(
          "recall",
          keys.map((key) => ({ key, n: day, time: 0 })),
        );
        await upgraded.until(async () => expect(await app.lines("out")).toEqual(expected.toSorted()));
        await upgraded.stop();
        expect(await app.lines("out")).toEqual(expected.toSorted());
      }
    },
  );
});
