import { expect, test } from "vitest";
import { replayHeader } from "../../../src/runtime/topics/dead-letters.ts";
import { range } from "../../support/streamlets.ts";
import { event } from "../stateful.ts";
import { epoch, graph } from "./rig.ts";
import { chain, relay, summer, total } from "./streamlets.ts";

const count = 12_000;

/** Each makes a window of its own, and live about ten are open. */
const events = range(count).map((n) => event(`k${n % 10}`, epoch + n * 100));

const two = {
  sum: { code: summer("1 second", { other: true }), ports: { in: "in", other: "other", out: "out" } },
};

/** The most entries that the streamlet which writes `out` holds, once all before it have done their work. */
async function peakOf(wiring, write, partitions = {}) {
  const app = await graph(wiring, partitions, { entriesAhead: 200 });
  await write(app);
  const [last, ...earlier] = Object.keys(wiring).reverse();
  for (const name of earlier) app.start(name);
  await app.advance(earlier.length * 30_000);
  const { states } = app.start(last);
  let peak = 0;
  const put = states.total.put.bind(states.total);
  states.total.put = (...args) => {
    peak = Math.max(peak, states.total.size.entries);
    return put(...args);
  };
  await app.advance(60_000);
  expect(total(app.events("out"))).toBe(count);
  return peak;
}

const toOnePartition = (app) => app.write("in", 0, events);

test.each([
  [
    "beside empty partitions",
    { sum: { ...two.sum, code: summer("1 second"), ports: { in: "in", out: "out" } } },
  ],
  ["beside a quiet inlet", two],
  ["behind a relay", chain(relay(), summer("1 second"))],
  ["behind another window", chain(summer("1 second"), summer("1 second"))],
])("a backlog %s needs little state", async (_, wiring) => {
  expect(await peakOf(wiring, toOnePartition)).toBeLessThan(2500);
});

test("an inlet that runs ahead waits for the other", async () => {
  const write = async (app) => {
    await app.write(
      "in",
      0,
      events.filter((_, n) => n % 4 > 0),
    );
    await app.write(
      "other",
      0,
      events.filter((_, n) => n % 4 === 0),
    );
    const resume = app.stall("sum", 1);
    app.time.after(20_000, resume);
  };
  expect(await peakOf(two, write, { in: 1, other: 1 })).toBeLessThan(2500);
});

test("a backlog whose partitions each reach one task alone needs little state", async () => {
  const wiring = {
    keyed: { code: relay(), ports: { in: "raw", out: "in" } },
    ...chain(relay(), summer("1 second")),
  };
  expect(await peakOf(wiring, (app) => app.write("raw", 0, events))).toBeLessThan(2500);
});

test("a replayed dead letter does not keep the backlog after it open", async () => {
  const write = async (app) => {
    await app.write("in", 0, events.slice(0, 1), [{ name: replayHeader, value: Buffer.from("demo.sum.in") }]);
    await app.write("in", 0, events.slice(1));
  };
  const wiring = { sum: { code: summer("1 second"), ports: { in: "in", out: "out" } } };
  expect(await peakOf(wiring, write, { in: 1 })).toBeLessThan(2500);
});
