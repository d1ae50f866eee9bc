import { setTimeout } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { hasJavaClient, useJavaClient } from "../support/java-client.ts";
import { useKafka } from "../support/kafka.ts";
import type { Event } from "./app/src/compat/event.ts";
import {
  asRecord,
  type Blueprint,
  keyed,
  parameter,
  partitions,
  useApplications,
} from "./support/application.ts";
import {
  bucketOf,
  closers,
  eventsFrom,
  fixedWindows,
  numbered,
  range,
  windowLine,
} from "./support/events.ts";
import { forEachRelease, type Installation, today } from "./support/releases.ts";

const application = useApplications();
/** A client of its own, since each takes one call at a time. */
const loader = useJavaClient(useKafka());

const single = (code: string, ...inlets: string[]): Blueprint => ({
  streamlets: { s: code },
  topics: { in: { consumers: inlets.map((inlet) => `s.${inlet}`) }, out: { producers: ["s.out"] } },
});

/** Writes events until the function that it returns is called, which gives them all. */
function startLoad(topic: string) {
  const sent: Event[] = [];
  let isOn = true;
  const loading = (async () => {
    for (; isOn; await setTimeout(100)) {
      const events = eventsFrom(sent.length, 20);
      await loader.produce(topic, events.map(asRecord));
      sent.push(...events);
    }
    return sent;
  })();
  const stop = () => {
    isOn = false;
    return loading;
  };
  onTestFinished(async () => void (await stop()));
  return stop;
}

/**
 * Under load, today's replica joins the release's and takes over; the release's comes back, as in a rollback, and
 * leaves again. Each step lasts until every replica has written, so partitions pass both ways between the versions.
 */
async function rollOut(
  release: Installation,
  blueprint: Blueprint,
  expectedOf: (events: Event[]) => string[],
) {
  const app = application(blueprint);
  const written = async () => (await app.lines("out")).map((line) => line.split(" by "));
  async function start(by: Installation) {
    const args = [parameter("s", "signature", by.version)];
    return { ...(await application(blueprint, "", app.id).run(by, { args })), version: by.version };
  }
  async function seeWorking(...replicas: Awaited<ReturnType<typeof start>>[]) {
    for (const { version, until } of replicas) {
      const count = async () => (await written()).filter(([, signature]) => signature === version).length;
      const before = await count();
      await until(async () => expect(await count(), `lines by ${version}`).toBeGreaterThan(before + 50));
    }
  }

  const old = await start(release);
  const stopLoad = startLoad(`${app.id}.in`);
  await seeWorking(old);
  const upgraded = await start(today);
  await seeWorking(upgraded, old);
  await old.stop();
  await seeWorking(upgraded);
  const restored = await start(release);
  await seeWorking(restored, upgraded);
  await restored.stop();
  await seeWorking(upgraded);

  const expected = expectedOf(await stopLoad()).sort();
  await app.send("in", closers);
  const results = async () => (await written()).map(([line]) => line).sort();
  await upgraded.until(async () => expect(await results()).toEqual(expected));
  await upgraded.stop();
  expect(await results()).toEqual(expected);
  return app;
}

forEachRelease(hasJavaClient, (release) => {
  test("at-least-once replicas of both versions share a group, and no record is lost or repeated", async () => {
    await rollOut(release, single("SignedRelay", "in"), (events) =>
      numbered("relayed", [...events, ...closers]),
    );
  });

  test("exactly-once replicas of both versions hand their state to each other", async () => {
    const app = await rollOut(release, keyed(single("SignedTally", "in", "shuffled"), "in"), (events) => [
      ...fixedWindows(events, 400, 400, bucketOf).map((window) => windowLine("buckets", window)),
      ...fixedWindows([...events, ...closers], Number.MAX_SAFE_INTEGER).flatMap(({ members }) =>
        members.map((n, index) => `count ${n} ${index + 1}`),
      ),
    ]);

    // One version fences the other only if both give a partition the same transactional id.
    const ids = (await app.java.consume("__transaction_state")).map(({ key }) => String(key!.subarray(4)));
    expect(new Set(ids.filter((id) => id.startsWith(app.id)))).toEqual(
      new Set(range(partitions).flatMap((n) => [`${app.id}.s.${n}`, `${app.id}.s.shuffled.${n}`])),
    );
  });
});
