// Kinds of streamlet, each beside a naive computation of what it gives for all its input at once.
import type { Random } from "../../../src/common/random.ts";
import { inlet, keyedState, outlet, sessions, sliding, streamlet } from "../../../src/streamlet/index.ts";
import { Int } from "../../support/streamlets.ts";
import { Event as schema, sum } from "../stateful.ts";

export type Event = { id: string; at: number; n: number };

export interface Stage {
  readonly kind: string;
  readonly code: any;
  batch(...inputs: Event[][]): Event[];
}

/** How far out of order the sources' partitions are. */
export const lateness = 400;

const time = ({ at }: Event) => at;
const keyed = inlet(schema, { key: "id" });

function hash(text: string) {
  return [...text].reduce((all, letter) => (Math.imul(all, 31) + letter.charCodeAt(0)) >>> 0, 7) % 1009;
}

/** Keeps keys as they are, folds them into few, or deals records out anew. */
function keyChange(random: Random): (event: Event) => Event {
  const keys = random.int(1, 6);
  return random.pick([
    (event) => event,
    (event) => ({ ...event, id: `k${hash(event.id) % keys}` }),
    (event) => ({ ...event, id: `k${hash(`${event.id}${event.at}`) % keys}` }),
  ]);
}

function outletOf(random: Random) {
  return { out: random.int(0, 3) > 0 ? outlet(schema, { key: "id" }) : outlet(schema) };
}

/** Streams that give all their records, though not at once or in their order. */
const detours = {
  straight: (stream) => stream,
  mapAsync: (stream, clock) => stream.mapAsync(8, (event) => clock.sleep(event.at % 3).then(() => event)),
  branches: (stream, clock) =>
    stream
      .filter(({ at }) => at % 5 > 0)
      .merge(
        stream.filter(({ at }) => at % 5 === 0).mapAsync(50, (event) => clock.sleep(300).then(() => event)),
      ),
  batch: (stream) => stream.batch(7, 200).flatMap((events) => [...events]),
};

export function relay(random: Random, inputs: 1 | 2): Stage {
  const change = keyChange(random);
  const detour = random.pick(Object.keys(detours));
  const exactlyOnce = random.int(0, 2) > 0;
  const dropped = random.pick(["none", "k0"]);
  const keep = ({ id }: Event) => id !== dropped;
  return {
    kind: `${exactlyOnce ? "exactly-once" : "at-least-once"} relay (${detour})`,
    code: streamlet({
      inlets: inputs === 1 ? { a: inlet(schema) } : { a: inlet(schema), b: inlet(schema) },
      outlets: outletOf(random),
      exactlyOnce,
      logic: ({ inlets: { a, b }, outlets, clock }) =>
        detours[detour](b ? a.merge(b) : a, clock)
          .filter(keep)
          .map(change)
          .to(outlets.out),
    }),
    batch: (...all) => all.flat().filter(keep).map(change),
  };
}

/** It has state, and knows nothing of time. */
export function counter(random: Random): Stage {
  const change = keyChange(random);
  return {
    kind: "counter",
    code: streamlet({
      inlets: { a: keyed },
      outlets: outletOf(random),
      state: { seen: keyedState(Int) },
      logic: ({ inlets, outlets, state }) =>
        inlets.a.forEach((event) => {
          state.seen.set((state.seen.get() ?? 0) + 1);
          outlets.out.emit(change(event));
        }),
    }),
    batch: (events) => events.map(change),
  };
}

function groups(events: Event[], keysOf: (event: Event) => string[]) {
  const found = new Map<string, Event[]>();
  for (const event of events)
    for (const key of keysOf(event)) found.set(key, [...(found.get(key) ?? []), event]);
  return found;
}

function windowing(random: Random) {
  const step = random.pick([500, 1000, 3000]);
  const size = step * random.pick([1, 1, 2]);
  const isSession = random.int(0, 3) === 0;
  const date = random.pick([(start) => start, (_, end) => end - 1]);
  const result = (id, start, end, events) => ({ id, at: date(start, end), n: events.reduce(sum.add, 0) });

  const inFixed = (events: Event[]) => {
    const startsOf = ({ id, at }: Event) =>
      [0, step]
        .map((back) => Math.floor(at / step) * step - back)
        .filter((start) => at < start + size)
        .map((start) => `${id} ${start}`);
    return [...groups(events, startsOf)].map(([key, inside]) => {
      const start = Number(key.split(" ")[1]);
      return result(inside[0].id, start, start + size, inside);
    });
  };
  const inSessions = (events: Event[]) =>
    [...groups(events, ({ id }) => [id])].flatMap(([id, ofKey]) => {
      const runs: Event[][] = [];
      for (const event of ofKey.toSorted((x, y) => x.at - y.at)) {
        if (runs.length === 0 || event.at - runs.at(-1).at(-1).at >= step) runs.push([]);
        runs.at(-1).push(event);
      }
      return runs.map((run) => result(id, run[0].at, run.at(-1).at + step, run));
    });
  return {
    kind: isSession ? `sessions of ${step}` : `windows of ${size} every ${step}`,
    batch: isSession ? inSessions : inFixed,
    apply: (stream, state) =>
      stream
        .window(isSession ? sessions(step) : sliding(size, step), { time, lateness })
        .aggregate(state, sum)
        .map(({ key, start, end, value }) => ({ id: key, at: date(+start, +end), n: value })),
  };
}

/** One window, or two in a row. */
export function windows(random: Random, inputs: 1 | 2): Stage {
  const change = keyChange(random);
  const steps = Array.from({ length: random.pick([1, 1, 2]) }, () => windowing(random));
  const detour = random.pick(["straight", "straight", "mapAsync", "branches"]);
  return {
    kind: `${steps.map(({ kind }) => kind).join(", then ")} (${detour})`,
    code: streamlet({
      inlets: inputs === 1 ? { a: keyed } : { a: keyed, b: keyed },
      outlets: outletOf(random),
      state: Object.fromEntries(steps.map((_, index) => [`s${index}`, keyedState(Int)])),
      logic: ({ inlets: { a, b }, outlets, state, clock }) =>
        steps
          .reduce(
            (stream, { apply }, index) => apply(detours[detour](stream, clock), state[`s${index}`]),
            b ? a.merge(b) : a,
          )
          .map(change)
          .to(outlets.out),
    }),
    batch: (...all) => steps.reduce((events, { batch }) => batch(events), all.flat()).map(change),
  };
}

/** A join, with a window after it or not. */
export function join(random: Random): Stage {
  const change = keyChange(random);
  const operator = random.pick(["join", "leftJoin"]);
  const within = random.pick([100, 500]);
  const side = random.pick(["left", "right"]);
  const then = random.pick([undefined, undefined, windowing(random)]);
  const result = (pair) => ({
    id: pair.left.id,
    at: (pair[side] ?? pair.left).at,
    n: (pair.left.n + (pair.right?.n ?? 0)) % 10,
  });
  return {
    kind: `${operator} within ${within}${then ? `, then ${then.kind}` : ""}`,
    code: streamlet({
      inlets: { a: keyed, b: keyed },
      outlets: outletOf(random),
      state: { left: keyedState(schema), right: keyedState(schema), total: keyedState(Int) },
      logic({ inlets, outlets, state }) {
        const sides = { left: { state: state.left, time }, right: { state: state.right, time } };
        const pairs = inlets.a[operator](inlets.b, { within, lateness, ...sides }).map(result);
        (then ? then.apply(pairs, state.total) : pairs).map(change).to(outlets.out);
      },
    }),
    batch(lefts, rights) {
      const pairs = lefts.flatMap((left) => {
        const matches = rights.filter(({ id, at }) => id === left.id && Math.abs(at - left.at) <= within);
        return (matches.length === 0 && operator === "leftJoin" ? [null] : matches).map((right) =>
          result({ left, right }),
        );
      });
      return (then ? then.batch(pairs) : pairs).map(change);
    },
  };
}
