import { expect, test } from "vitest";
import { deferred } from "../../src/common/promises.ts";
import { inlet, outlet, streamlet } from "../../src/streamlet/index.ts";
import { Int, pipe, range } from "../support/streamlets.ts";
import { rig } from "./rig.ts";

const withJournal = (logic) =>
  streamlet({
    inlets: { in: inlet(Int), settings: inlet(Int, { journal: true }) },
    outlets: { out: outlet(Int) },
    logic,
  });
const ignoring = withJournal(({ inlets }) => inlets.in.merge(inlets.settings).forEach(() => {}));

test("a journal refuses a topic of several partitions", async () => {
  const r = await rig({ partitions: 2 });
  expect(await r.start(ignoring).ended).toMatchObject({ code: "journal-partitioned" });
});

test.each([
  [{ "retention.ms": "604800000" }, ["`retention.ms` is 604800000"]],
  [{ "cleanup.policy": "compact" }, ["`cleanup.policy` is compact"]],
  [{ "cleanup.policy": "delete", "retention.ms": "-1" }, []],
])("a journal warns of a topic that forgets: %o", async (settings, warnings) => {
  const r = await rig();
  await r.log.ensureTopics([{ name: "settings", partitions: 1, settings }]);
  await r.start(ignoring).ready;
  expect(r.logs.map(({ msg }) => msg)).toEqual(warnings.map((words) => expect.stringContaining(words)));
});

test("`onCaughtUp` comes after the broadcast records, and before the others and readiness", async () => {
  const [r, prepared] = [await rig(), deferred()];
  const seen = [];
  await r.write([1, 2], { schema: Int }, "settings");
  await r.write([10]);
  const run = r.start(
    withJournal(({ inlets, onCaughtUp }) => {
      inlets.in.merge(inlets.settings).forEach((n) => seen.push(n));
      onCaughtUp(() => seen.push("caught up") && prepared.promise);
    }),
  );
  await r.turns();
  expect([seen, run.healthy]).toEqual([[1, 2, "caught up"], false]);
  prepared.resolve();
  await r.turns();
  expect([seen, run.healthy]).toEqual([[1, 2, "caught up", 10], true]);
});

test("a paused inlet takes and commits nothing, even through a rebalance, and then loses nothing", async () => {
  const r = await rig({ partitions: 2 });
  const resumes = [];
  const paused = pipe(({ inlets, outlets }) => {
    resumes.push(inlets.in.pause());
    inlets.in.to(outlets.out);
  });
  await r.write(range(6));
  await r.start(paused).ready;
  await r.start(paused).ready;
  await r.advance(5000);
  expect([await r.output(), await r.committed()]).toEqual([[], 0]);
  for (const resume of resumes) resume();
  await r.turns();
  expect((await r.output()).sort()).toEqual(range(6));
});
