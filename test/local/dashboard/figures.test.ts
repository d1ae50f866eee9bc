import { expect, test } from "vitest";
import { RecentSamples } from "../../../src/local/dashboard/recent-samples.ts";
import { withTimeout } from "../../../src/local/dashboard/timeout.ts";
import { Trends } from "../../../src/local/dashboard/trends.ts";
import { tempFolder } from "../../support/files.ts";
import { eventually, runLocal } from "../../support/local-run.ts";

const streamlets = `
  import { inlet, keyedState, outlet, streamlet, text } from "streamwright";
  export const Source = streamlet({
    outlets: { out: outlet(text()) },
    logic: ({ lead }) => lead(({ commit }) => commit(({ outlets, setAside }) => {
      for (const word of ["a", "b", "c"]) outlets.out.emit(word);
      setAside("not,a,word", { place: "words.csv:4", error: "Too many columns." });
    })),
  });
  export const Counter = streamlet({
    inlets: { in: inlet(text(), { key: (word) => word }) },
    state: { last: keyedState(text()) },
    logic: ({ inlets }) => inlets.in.forEach(() => {}),
  });`;

test("a source's dead letters are shown, and a repartitioned inlet's lag is on the topic that has it", async () => {
  const folder = tempFolder({
    "package.json": '{ "name": "words", "type": "module" }',
    "src/demo/streamlets.ts": streamlets,
    "blueprint.conf": `blueprint {
      streamlets { source = demo.Source, idle = demo.Counter, busy = demo.Counter }
      topics.words { producers = [source.out], consumers = [idle.in, busy.in] }
    }`,
  });
  const run = await runLocal(folder, ["--kafka", "memory", "--scale", "idle=0"]);
  const ask = async (path) => (await fetch(`${run.ready.dashboard}api/${path}`)).json();

  await eventually(() => ask("dead-letters?name=source")).toMatchObject([
    { records: [{ value: "not,a,word", error: "words.csv:4: Too many columns." }] },
  ]);
  expect((await ask("records?name=words")).map(({ value }) => value).sort()).toEqual(['"a"', '"b"', '"c"']);
  await eventually(async () => (await ask("live")).streamlets.busy.lag).toBe(0);
  const { streamlets: figures, topics } = await ask("live");
  expect(topics.words.lag).toBeGreaterThanOrEqual(3);
  expect(figures.idle.lag).toBe(topics.words.lag);
  expect(topics["idle.in.repartition"].lag ?? 0).toBe(0);
});

test("a rate is taken over five seconds, and not across a pause", () => {
  const recent = new RecentSamples();
  const since = [0, 1000, 5000, 5500, 20_000].map((at) => recent.add("a", { at })?.at);
  expect(since).toEqual([undefined, 0, 0, 1000, undefined]);
});

test("a trend has the last five minutes, with a gap where a part or a measurement was missing", () => {
  const trends = new Trends();
  const figures = (lag) => ({
    streamlets: { a: { rateIn: 1, rateOut: 2, lag } },
    topics: { a: { rate: 3, lag: 0 } },
  });
  trends.add(figures(1), 0);
  trends.add(figures(2), 2000);
  trends.add(undefined, 4000);
  trends.add({ streamlets: {}, topics: {} }, 6000);
  trends.add(figures(3), 8000);
  trends.add(figures(4), 300_000);
  expect(trends.of({ kind: "streamlet", name: "a" }, 301_000)).toEqual([
    { secondsAgo: 299, rateIn: 1, rateOut: 2, lag: 2 },
    { secondsAgo: 297 },
    { secondsAgo: 295 },
    { secondsAgo: 293, rateIn: 1, rateOut: 2, lag: 3 },
    { secondsAgo: 293 },
    { secondsAgo: 1, rateIn: 1, rateOut: 2, lag: 4 },
  ]);
  expect(trends.of({ kind: "topic", name: "a" }, 599_000)).toEqual([{ secondsAgo: 299, rate: 3, lag: 0 }]);
});

test("a broker that is away is said to be, and holds up nothing", async () => {
  await expect(withTimeout(new Promise(() => {}))).rejects.toThrow("Kafka does not answer.");
});
