import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { deferred } from "../../src/common/promises.ts";
import { inlet, outlet, streamlet } from "../../src/streamlet/index.ts";
import { testStreamlet } from "../../src/testkit/index.ts";
import { Int, pipe, range, started } from "../support/streamlets.ts";

const sum = (numbers) => numbers.reduce((total, each) => total + each, 0);

test("map, filter and flatMap apply in order", async () => {
  const t = await started(
    pipe(({ inlets, outlets }) =>
      inlets.in
        .filter((n) => n % 2)
        .flatMap((n) => [n, -n])
        .map((n) => n * 10)
        .to(outlets.out),
    ),
  );
  await t.inlets.in.send(1, 2, 3);
  expect(t.outlets.out.values).toEqual([10, -10, 30, -30]);
});

test("a stream used twice gives every record to both uses", async () => {
  const t = await started(
    pipe(({ inlets, outlets }) => {
      inlets.in.to(outlets.out);
      inlets.in.map((n) => -n).to(outlets.out);
    }),
  );
  await t.inlets.in.send(1, 2);
  expect(t.outlets.out.values).toEqual([1, -1, 2, -2]);
});

test("mapAsync runs up to its limit at once and keeps the order", async () => {
  let running = 0;
  let most = 0;
  const t = await started(
    pipe(({ inlets, outlets, clock }) =>
      inlets.in
        .mapAsync(3, async (n) => {
          most = Math.max(most, ++running);
          await clock.sleep(n);
          running--;
          return n;
        })
        .to(outlets.out),
    ),
  );
  await t.inlets.in.send(900, 20, 10, 5, 1);
  await t.clock.advance(899);
  expect(t.outlets.out.values).toEqual([]);
  await t.clock.advance(10);
  expect(t.outlets.out.values).toEqual([900, 20, 10, 5, 1]);
  expect(most).toBe(3);
});

test("an async forEach handles one record at a time", async () => {
  const seen = [];
  const t = await started(
    pipe(({ inlets, outlets }) =>
      inlets.in
        .flatMap((n) => [n, n + 1])
        .forEach(async (n) => {
          seen.push(`start ${n}`);
          await outlets.out.send(n);
          seen.push(`end ${n}`);
        }),
    ),
  );
  await t.inlets.in.send(1);
  expect(seen).toEqual(["start 1", "end 1", "start 2", "end 2"]);
});

test("batch closes at its size, at its time, and at a stop", async () => {
  const t = await started(
    pipe(({ inlets, outlets }) => inlets.in.batch(3, "1 minute").map(sum).to(outlets.out)),
  );
  await t.inlets.in.send(1, 2, 3, 10);
  await t.clock.advance("59 seconds");
  expect(t.outlets.out.values).toEqual([6]);
  await t.inlets.in.send(20);
  await t.clock.advance("1 second");
  expect(t.outlets.out.values).toEqual([6, 30]);
  await t.inlets.in.send(100);
  await t.stop();
  expect(t.outlets.out.values).toEqual([6, 30, 100]);
});

test("throttle passes its count in any period, and holds the inlet back meanwhile", async () => {
  let taken = 0;
  const t = await started(
    pipe(({ inlets, outlets }) =>
      inlets.in
        .filter(() => ++taken)
        .throttle(2, "1 second")
        .to(outlets.out),
    ),
  );
  await t.inlets.in.send(...range(1000));
  expect([t.outlets.out.values, taken]).toEqual([[0, 1], 2]);
  await t.clock.advance(999);
  expect(t.outlets.out.values).toHaveLength(2);
  await t.clock.advance("2001 ms");
  expect([t.outlets.out.values, taken]).toEqual([range(8), 8]);
});

describe("with two inlets", () => {
  const two = (logic) =>
    streamlet({ inlets: { a: inlet(Int), b: inlet(Int) }, outlets: { out: outlet(Int) }, logic });

  test("merged inlets take turns at a slow stage", async () => {
    const t = await started(
      two(({ inlets, outlets }) => inlets.a.merge(inlets.b).throttle(1).to(outlets.out)),
    );
    await t.inlets.a.send(...range(50));
    await t.inlets.b.send(100, 101);
    await t.clock.advance("5 seconds");
    expect(t.outlets.out.values.filter((n) => n >= 100)).toEqual([100, 101]);
  });

  test("a slow inlet does not hold up another", async () => {
    const t = await started(
      two(({ inlets, outlets }) => {
        inlets.a.throttle(1, "1 hour").to(outlets.out);
        inlets.b.to(outlets.out);
      }),
    );
    await t.inlets.a.send(1, 2);
    await t.inlets.b.send(10, 20);
    expect(t.outlets.out.values).toEqual([1, 10, 20]);
  });
});

test("any chain of operators gives what the same steps give on an array", async () => {
  const size = fc.integer({ min: 1, max: 5 });
  const step = fc.oneof(
    size.map((n) => ({ onStream: (s) => s.map((x) => x + n), onArray: (a) => a.map((x) => x + n) })),
    size.map((n) => ({
      onStream: (s) => s.filter((x) => x % n === 0),
      onArray: (a) => a.filter((x) => x % n === 0),
    })),
    fc.constant({
      onStream: (s) => s.flatMap((x) => [x, x + 7]),
      onArray: (a) => a.flatMap((x) => [x, x + 7]),
    }),
    size.map((n) => ({ onStream: (s) => s.batch(n, 30).flatMap((b) => [...b]), onArray: (a) => a })),
    size.map((n) => ({ onStream: (s) => s.throttle(n, 20), onArray: (a) => a })),
    size.map((n) => ({
      onStream: (s, clock) => s.mapAsync(n, (x) => (x % 3 ? clock.sleep((x * 13) % 40).then(() => x) : x)),
      onArray: (a) => a,
    })),
  );
  await fc.assert(
    fc.asyncProperty(
      fc.array(step, { maxLength: 5 }),
      fc.array(fc.nat(99), { maxLength: 12 }),
      async (steps, input) => {
        const t = await testStreamlet(
          pipe(({ inlets, outlets, clock }) =>
            steps.reduce((s, { onStream }) => onStream(s, clock), inlets.in).to(outlets.out),
          ),
        );
        await t.inlets.in.send(...input);
        await t.clock.advance("1 hour");
        expect(t.outlets.out.values).toEqual(steps.reduce((a, { onArray }) => onArray(a), input));
        await t.stop();
      },
    ),
    { seed: 20, numRuns: 150 },
  );
});

describe("mistakes that would lose records are refused", () => {
  test.each([
    ["an inlet that is never read", () => {}, "The records of `inlets.in` go nowhere"],
    ["a stream with no end", ({ inlets }) => inlets.in.map((n) => n), "`inlets.in.map(…)` go nowhere"],
    ["a limit of zero", ({ inlets }) => inlets.in.mapAsync(0, (n) => n), "`mapAsync` needs a whole number"],
    ["a duration that is none", ({ inlets }) => inlets.in.batch(2, "soon"), "`batch` needs a duration"],
  ])("%s", async (_, logic, message) => {
    await expect(testStreamlet(pipe(logic))).rejects.toThrow(message);
  });

  test.each(["map", "filter", "flatMap"])("a promise returned to %s", async (operator) => {
    const t = await started(pipe(({ inlets }) => inlets.in[operator](async (n) => [n]).forEach(() => {})));
    await expect(t.inlets.in.send(1)).rejects.toThrow(`\`${operator}\` does not wait for a promise`);
  });

  test("a stream attached after records have begun to flow", async () => {
    const later = deferred();
    const t = await started(
      pipe(async ({ inlets, outlets }) => {
        inlets.in.to(outlets.out);
        await later.promise;
        inlets.in.forEach(() => {});
      }),
    );
    later.resolve();
    await expect(t.settle()).rejects.toMatchObject({ code: "stream-attached-late" });
  });
});
