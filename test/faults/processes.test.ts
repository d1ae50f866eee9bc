import { describe, expect, test } from "vitest";
import { hasJavaClient, useJavaClient } from "../support/java-client.ts";
import { useKafka } from "../support/kafka.ts";
import { flawless } from "./checker.ts";
import { sessions } from "./deployment.ts";
import { atLeastOnce, stages, startPipeline } from "./pipeline.ts";

const kafka = useKafka();
const java = useJavaClient(kafka);

describe.skipIf(!hasJavaClient)("a pipeline under load", () => {
  test("loses nothing when each stage is killed, alone and beside another replica", async () => {
    const pipeline = await startPipeline(kafka.address, java, { session: sessions.short });
    const { dice } = pipeline;
    for (const stage of dice.shuffled(stages)) {
      // The worst moment: had that commit run ahead of the work, records would now be lost.
      await pipeline.app.nextCommit(stage);
      await pipeline.kill(pipeline.replicasOf(stage)[0]!);
      await pipeline.add(stage);
      await pipeline.flowing();
    }
    await Promise.all(stages.map(pipeline.add));
    await pipeline.flowing();
    await Promise.all(stages.map((stage) => pipeline.kill(dice.oneOf(pipeline.replicasOf(stage)))));
    const verdict = await pipeline.finish();
    expect(verdict).toEqual(atLeastOnce);
    expect(verdict.repeated.length, "work that the kills left uncommitted").toBeGreaterThan(0);
  });

  test("repeats nothing when each stage is stopped by SIGTERM and started again", async () => {
    const pipeline = await startPipeline(kafka.address, java);
    for (const stage of pipeline.dice.shuffled([...stages, ...stages])) {
      await pipeline.stop(pipeline.replicasOf(stage)[0]!);
      await pipeline.add(stage);
      await pipeline.flowing();
    }
    expect(await pipeline.finish()).toEqual(flawless);
  });

  test("repeats nothing when each stage is scaled from 1 to 3 to 1", async () => {
    const pipeline = await startPipeline(kafka.address, java);
    const twiceEach = () => pipeline.dice.shuffled([...stages, ...stages]);
    await pipeline.strike("scaling up");
    await Promise.all(twiceEach().map(pipeline.add));
    await Promise.all(stages.flatMap(pipeline.replicasOf).map(pipeline.working));
    await pipeline.flowing();
    // Three at a time, so that some stop in the midst of another's rebalance.
    const leaving = twiceEach();
    while (leaving.length > 0) {
      await Promise.all(
        leaving.splice(0, 3).map((stage) => pipeline.stop(pipeline.dice.oneOf(pipeline.replicasOf(stage)))),
      );
      await pipeline.flowing();
    }
    expect(await pipeline.finish()).toEqual(flawless);
  });

  test("loses nothing when a frozen replica wakes after its partitions have moved", async () => {
    const pipeline = await startPipeline(kafka.address, java, { session: sessions.short });
    await Promise.all(stages.map(pipeline.add));
    for (const stage of pipeline.dice.shuffled(stages)) {
      const sleeper = pipeline.dice.oneOf(pipeline.replicasOf(stage));
      await pipeline.flowing();
      await pipeline.working(sleeper);
      await pipeline.strike(`freeze of ${stage}`);
      sleeper.signal("SIGSTOP");
      // Every key flows again only when the other replica has all the partitions.
      await pipeline.flowing();
      sleeper.signal("SIGCONT");
      await pipeline.flowing();
      await pipeline.working(sleeper);
    }
    const verdict = await pipeline.finish();
    expect(verdict).toEqual(atLeastOnce);
    expect(verdict.repeated.length, "work that the freezes left uncommitted").toBeGreaterThan(0);
  });

  test("repeats nothing when a stage with an at-most-once inlet is killed", async () => {
    const classes = { split: "SplitAtMostOnce" };
    // The later stages must not lose their sessions, as they would then repeat.
    const config = `topics.orders.consumer-config.session.timeout.ms = ${sessions.short}`;
    const pipeline = await startPipeline(kafka.address, java, { classes, config });
    for (let kills = 0; kills < 2; kills++) {
      await pipeline.kill(pipeline.replicasOf("split")[0]!);
      await pipeline.add("split");
      await pipeline.flowing();
    }
    const verdict = await pipeline.finish();
    expect(verdict).toEqual({ ...flawless, lost: expect.any(Array) });
    expect(verdict.lost.length, "what was in hand at the kills").toBeGreaterThan(0);
  });
});
