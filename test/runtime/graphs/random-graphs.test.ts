import { expect, test } from "vitest";
import { type Random, seededRandom } from "../../../src/common/random.ts";
import { range } from "../../support/streamlets.ts";
import { epoch, graph, type Wiring } from "./rig.ts";
import { counter, type Event, join, lateness, relay, type Stage, windows } from "./stages.ts";

/** Such as `100-600` for a longer search, or `17-17` to repeat a failure. */
const [first, last] = (process.env.STREAMWRIGHT_GRAPH_SEEDS ?? "1-30").split("-").map(Number);

const seconds = 40;

interface Node extends Stage {
  readonly name: string;
  readonly inputs: readonly string[];
}

/** Two to five stages, each of which reads the one before it and perhaps any earlier topic. The last keeps time. */
function randomGraph(random: Random): Node[] {
  const count = random.int(2, 5);
  const topics = ["y", "x"];
  return range(count).map((index) => {
    const inputs = random.int(0, 2) > 0 ? [topics.at(-1)] : [topics.at(-1), random.pick(topics.slice(0, -1))];
    const size = inputs.length as 1 | 2;
    const timed = [() => windows(random, size), ...(size === 2 ? [() => join(random)] : [])];
    const untimed = [() => relay(random, size), ...(size === 1 ? [() => counter(random)] : [])];
    const name = `s${index}`;
    topics.push(name);
    return { ...random.pick(index === count - 1 ? timed : [...timed, ...untimed])(), name, inputs };
  });
}

/** One partition of a source: busy, sparse, empty, or silent for a while. Each event has the moment that it is written. */
function randomPartition(random: Random): { event: Event; writtenAt: number }[] {
  const count = random.pick([0, 3, 25, 60]);
  const silence = random.pick([0, 0, 15_000]);
  const keys = random.int(1, 5);
  return range(count)
    .map(() => random.int(0, seconds * 1000 - silence))
    .map((moment) => epoch + moment + (moment > 10_000 ? silence : 0))
    .sort((a, b) => a - b)
    .map((writtenAt) => ({
      writtenAt,
      event: {
        id: `k${random.int(1, keys) - 1}`,
        at: writtenAt - random.int(0, lateness),
        n: random.int(1, 5),
      },
    }));
}

/** Crashes, outages, rescaling and partitions that are cut off, each undone some time later. */
function troubles(random: Random, app, nodes: readonly Node[]) {
  const replicas = new Map(nodes.map(({ name }) => [name, [app.start(name)]]));
  const later = (undo) => app.time.after(random.pick([200, 3000, 25_000, 70_000]), undo);
  return () => {
    const { name, code } = random.pick(nodes);
    const running = replicas.get(name);
    const trouble = random.pick(["end", "scale", "stall"]);
    if (trouble === "stall") return later(app.stall(name, random.int(0, 2)));
    if (trouble === "scale") return running.push(app.start(name));
    const replica = running.shift();
    // At least once, a crash repeats records, which no window can undo.
    if (code.exactlyOnce) replica?.crash(new Error("crash"));
    else void replica?.stop();
    later(() => running.push(app.start(name)));
  };
}

const sorted = (events: Event[]) => events.map(({ id, at, n }) => `${at - epoch} ${id} ${n}`).sort();

test.each(range(last - first + 1, first))(
  "a random graph gives what a batch computation does: seed %i",
  async (seed) => {
    const random = seededRandom(String(seed));
    const nodes = randomGraph(random);
    const wiring: Wiring = Object.fromEntries(
      nodes.map(({ name, code, inputs: [a, b] }) => [
        name,
        { code, ports: { a, ...(b && { b }), out: name } },
      ]),
    );
    const sources = ["x", "y"].filter((topic) => nodes.some(({ inputs }) => inputs.includes(topic)));
    const usual = random.int(1, 4);
    const partitions = Object.fromEntries(
      [...sources, ...Object.keys(wiring)].map((topic) => [
        topic,
        random.pick([usual, usual, random.int(1, 4)]),
      ]),
    );
    const app = await graph(wiring, partitions, { entriesAhead: random.pick([2, 2000]) });
    let unwritten = sources.flatMap((topic) =>
      range(partitions[topic]).flatMap((partition) =>
        randomPartition(random).map((each) => ({ ...each, topic, partition })),
      ),
    );
    const expected = new Map(
      sources.map((source) => [
        source,
        unwritten.filter(({ topic }) => topic === source).map(({ event }) => event),
      ]),
    );
    for (const { name, inputs, batch } of nodes)
      expected.set(name, batch(...inputs.map((topic) => expected.get(topic))));

    // What was written before the start is a backlog, and the rest comes live.
    app.time.moveTo(epoch + random.pick([0, seconds / 2, seconds]) * 1000);
    async function writeDue() {
      const due = unwritten.filter(({ writtenAt }) => writtenAt <= app.time.now());
      unwritten = unwritten.filter((each) => !due.includes(each));
      for (const { topic, partition, event } of due) await app.write(topic, partition, [event]);
    }
    await writeDue();
    const makeTrouble = troubles(random, app, nodes);
    for (const moment of range(random.int(0, 4)).map(() =>
      random.pick([0, 1, random.int(0, seconds * 1000)]),
    ))
      app.time.after(moment, makeTrouble);
    while (unwritten.length > 0) {
      await app.advance(Math.min(...unwritten.map(({ writtenAt }) => writtenAt)) - app.time.now());
      await writeDue();
    }
    await app.advance(15 * 60_000);

    const story = nodes.map(({ name, kind, inputs }) => `${inputs} -> ${name}: ${kind}`).join("\n");
    for (const { name } of nodes)
      expect(sorted(app.events(name)), `${name} of\n${story}\n${JSON.stringify(partitions)}`).toEqual(
        sorted(expected.get(name)),
      );
    expect(app.warnings().filter((warning) => !/held back|taken over|fenced/.test(warning))).toEqual([]);
  },
);
