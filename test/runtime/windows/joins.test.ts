import fc from "fast-check";
import { expect, test } from "vitest";
import { keyedState } from "../../../src/streamlet/index.ts";
import { range, started } from "../../support/streamlets.ts";
import { Event, event, replicas, stateful } from "../stateful.ts";

const time = ({ at }) => at;
const state = { lefts: keyedState(Event), rights: keyedState(Event) };
const pairLine = ({ key, left, right }) => `${key} ${left.n}+${right?.n ?? "none"}`;
const joining = (operator, options) =>
  stateful(
    ({ inlets, state, outlets }) => {
      const side = (kept) => ({ state: kept, time, late: outlets.late });
      return inlets.a[operator](inlets.b, {
        ...options,
        left: side(state.lefts),
        right: side(state.rights),
      }).map(pairLine);
    },
    { two: true, state },
  );

test.each(["join", "leftJoin"])(
  "%s gives the pairs of a batch computation, in any interleaving and through a crash",
  async (operator) => {
    const move = fc.record({
      side: fc.constantFrom("a", "b"),
      id: fc.constantFrom("x", "y"),
      step: fc.integer({ min: -12, max: 15 }),
      settle: fc.boolean(),
    });
    await fc.assert(
      fc.asyncProperty(
        fc.array(move, { maxLength: 30 }),
        fc.nat(15),
        fc.nat(15),
        fc.nat(30),
        async (moves, within, lateness, crashAt) => {
          const r = await replicas(joining(operator, { within, lateness }), { partitions: 1 });
          let run = r.start();
          const sides = {
            a: { now: 0, newest: -Infinity, onTime: [] },
            b: { now: 0, newest: -Infinity, onTime: [] },
          };
          for (const [n, { side, id, step, settle }] of moves.entries()) {
            const own = sides[side];
            own.now += step;
            if (own.now >= own.newest - lateness) own.onTime.push(event(id, own.now, n));
            own.newest = Math.max(own.newest, own.now);
            await r.write([event(id, own.now, n)], side);
            if (settle) await r.turns();
            if (n !== crashAt) continue;
            run.fail(new Error("crash"));
            run = r.start();
          }
          await r.advance(60_000);
          const expected = sides.a.onTime.flatMap((left) => {
            const matches = sides.b.onTime.filter(
              ({ id, at }) => id === left.id && Math.abs(at - left.at) <= within,
            );
            return (matches.length === 0 && operator === "leftJoin" ? [null] : matches).map((right) =>
              pairLine({ key: left.id, left, right }),
            );
          });
          expect((await r.output()).sort()).toEqual(expected.sort());
          expect(r.log.records("late")).toHaveLength(
            moves.length - sides.a.onTime.length - sides.b.onTime.length,
          );
          expect(
            [...r.stored("lefts"), ...r.stored("rights")].filter((key) => !key.includes("clock")),
          ).toEqual([]);
          await run.stop();
        },
      ),
      { seed: 5, numRuns: 60 },
    );
  },
);

test("a pair comes as soon as its second record does, and an unmatched one only when no match can", async () => {
  const t = await started(joining("leftJoin", { within: "1 minute", lateness: 0 }), { startAt: 0 });
  await t.inlets.b.send(event("x", 0, 2));
  await t.inlets.a.send(event("x", 0, 1), event("y", 0, 3));
  await t.clock.advance("1 minute");
  expect(t.outlets.out.values).toEqual(["x 1+2"]);
  await t.clock.advance("1 second");
  expect(t.outlets.out.values).toEqual(["x 1+2", "y 3+none"]);
});

const lookup = stateful(
  ({ inlets, state }) =>
    inlets.a
      .joinTable(
        inlets.b.map((row) => (row.n === 0 ? null : row)),
        state.rights,
      )
      .map(pairLine),
  { two: true, state },
);

test("a record meets the latest row of its key, until a null removes it", async () => {
  const t = await started(lookup);
  for (const [side, n] of [
    ["a", 1],
    ["b", 2],
    ["b", 3],
    ["a", 4],
    ["b", 0],
    ["a", 5],
  ])
    await t.inlets[side].send(event("x", 0, n));
  expect(t.outlets.out.values).toEqual(["x 1+none", "x 4+3", "x 5+none"]);
});

test.each([true, false])("a table's backlog is read before the stream's (keyed: %s)", async (keyed) => {
  const r = await replicas(lookup, { keyed });
  await r.write([event("k1999", 0, 1)], "a");
  await r.write(
    range(2000).map((n) => event(`k${n}`, 0, 7)),
    "b",
  );
  await r.start().ready;
  await r.turns();
  expect(await r.output()).toEqual(["k1999 1+7"]);
});
