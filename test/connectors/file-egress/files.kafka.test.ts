import { readdirSync, readFileSync, watch } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { Kafka, logLevel } from "kafkajs";
import { describe, expect, onTestFinished, test } from "vitest";
import { deploy, sessionOf, sessions, until } from "../../faults/deployment.ts";
import { write } from "../../log/helpers.ts";
import { tempFolder } from "../../support/files.ts";
import { hasKafka, useKafka } from "../../support/kafka.ts";
import { range } from "../../support/streamlets.ts";
import { query } from "./duckdb.ts";

const kafka = useKafka();

async function archive(params: string) {
  const output = tempFolder();
  const app = await deploy(
    kafka.address,
    { streamlets: { s: "FileRows" }, topics: { in: { consumers: ["s.in"], partitions: 3 } } },
    `${sessionOf(sessions.short)}
    streamlets.s.volume-mounts.output = "${output}"
    streamlets.s.config-parameters { format = parquet, folders-by = shade, ${params} }`,
  );
  await app.createTopics();
  let sent = 0;
  const paths = (ending) =>
    readdirSync(output, { recursive: true, encoding: "utf8" }).filter((path) => path.endsWith(ending));
  const counts = async () =>
    (
      await query(`SELECT count(*)::INT AS rows, count(DISTINCT n)::INT AS ids FROM '${output}/**/*.parquet'`)
    )[0];
  async function send(count) {
    const rows = range(count, sent).map((n) => JSON.stringify({ n, shade: `s${n % 3}` }));
    sent += count;
    await write(app.log, app.topic("in"), rows);
  }
  return {
    ...app,
    output,
    paths,
    send,
    /** A steady flow, until the function returned is called. */
    flow() {
      let flowing = true;
      const ended = (async () => {
        while (flowing) await Promise.all([send(20), setTimeout(40)]);
      })();
      const stop = () => {
        flowing = false;
        return ended;
      };
      onTestFinished(stop);
      return stop;
    },
    /** Resolves at a partition's next log entry: before its files are all in place, or Kafka knows of it. */
    nextEntry: (partitions = range(3)) =>
      new Promise<void>((resolve) => {
        const watchers = partitions.map((partition) =>
          watch(join(output, `_commits/parquet/${app.topic("in")}-${partition}`), () => {
            for (const watcher of watchers) watcher.close();
            resolve();
          }),
        );
      }),
    async expectNoRepeats() {
      if (paths(".parquet").length === 0) return;
      const { rows, ids } = await counts();
      expect(rows).toBe(ids);
    },
    async expectAll() {
      expect(await counts()).toEqual({ rows: sent, ids: sent });
      const entries = [...paths(".compact"), ...paths(".commit")].map((path) =>
        readFileSync(join(output, path), "utf8"),
      );
      const listed = entries.flatMap((text) =>
        text
          .trim()
          .split("\n")
          .slice(1)
          .map((line) => JSON.parse(line).path),
      );
      expect([...new Set(listed)].sort()).toEqual(paths(".parquet").sort());
      expect([...paths(".tmp"), ...paths(".lease")]).toEqual([]);
    },
  };
}

const said = (replica, text) => replica.logs.some(({ message }) => message.includes(text));

describe.skipIf(!hasKafka)("Parquet files on real Kafka", () => {
  test("have each record once after kills in the middle of commits, and scaling", async () => {
    const app = await archive("roll-interval = 300 ms");
    const stopFlow = app.flow();
    const replicas = [];
    for (const _ of range(3)) {
      const replica = await app.start("s");
      replicas.push(replica);
      await until(() => expect(said(replica, "Wrote") && app.paths(".lease").length === 3).toBe(true));
      await app.nextEntry();
      await replica.kill();
      await app.expectNoRepeats();
    }

    const [first, second] = [await app.start("s"), await app.start("s")];
    await until(() => expect(said(second, "Wrote")).toBe(true));
    await first.stop();
    const repeated = [...replicas, first].some((replica) => said(replica, "passed over"));
    expect(repeated, "a kill came between the log's commit and Kafka's").toBe(true);
    await stopFlow();
    await app.caughtUp("s");
    await second.stop();
    await app.expectAll();
  });

  test("have each record once after a frozen replica wakes with unfinished files", async () => {
    const app = await archive("roll-interval = 3 s, max-buffer = 1 kB");
    const zombie = await app.start("s");
    const stopFlow = app.flow();
    await until(() => expect(app.paths(".tmp")).not.toEqual([]));
    zombie.signal("SIGSTOP");
    const heir = await app.start("s");
    await until(() => expect(said(heir, "Wrote")).toBe(true));
    zombie.logs.length = 0;
    zombie.signal("SIGCONT");
    // Its overdue commit fails. It ends of that, unless the group has told it first that the partitions are gone.
    let ending: string | undefined;
    void zombie.ended.then((how) => (ending = how));
    await until(() => expect(ending !== undefined || said(zombie, "Wrote")).toBe(true));
    if (ending === undefined) await zombie.stop();
    else expect(ending).toContain("another writer has taken them over");
    await stopFlow();
    await app.caughtUp("s");
    await heir.stop();
    await app.expectAll();
  });

  test("gain nothing from a reset of the offsets, and everything from a topic made anew", async () => {
    const app = await archive("roll-interval = 200 ms");
    async function run() {
      const replica = await app.start("s");
      await app.caughtUp("s");
      await replica.stop();
      await app.expectAll();
      return replica;
    }
    await app.send(200);
    await run();
    const [topic, group] = [app.topic("in"), `${app.id}.s.in`];
    await app.log.moveGroup(
      group,
      range(3).map((partition) => ({ topic, partition, offset: 5 })),
    );
    expect(said(await run(), "passed over")).toBe(true);

    const admin = new Kafka({ brokers: [kafka.address], logLevel: logLevel.NOTHING }).admin();
    await admin.connect();
    await admin.deleteTopics({ topics: [topic] }).finally(() => admin.disconnect());
    await until(async () => expect(await app.log.topics()).not.toContain(topic));
    await app.createTopics();
    await until(async () => expect(await app.log.committed(group, topic)).toEqual([]));
    await app.send(400);
    expect(said(await run(), "made anew")).toBe(true);
  });
});
