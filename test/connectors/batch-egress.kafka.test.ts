import { randomUUID } from "node:crypto";
import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { sessionOf, sessions } from "../faults/deployment.ts";
import { streamwright } from "../support/cli.ts";
import { repository } from "../support/files.ts";
import { hasKafka, uniqueName, useKafka } from "../support/kafka.ts";
import { eventually, runLocal } from "../support/local-run.ts";
import { hasPostgres, startPostgres } from "../support/postgres.ts";
import { sensorData } from "../support/sensor-data.ts";
import { range } from "../support/streamlets.ts";
import { sinkSamples } from "./sink-samples.ts";

const kafka = useKafka();

test.skipIf(!hasKafka || !hasPostgres)(
  "the manual's PostgreSQL sink stores each record once, through its own crash and the database's",
  async () => {
    const postgres = await startPostgres();
    const id = uniqueName("stored");
    const folder = sensorData({
      ...sinkSamples(),
      "package.json": JSON.stringify({ name: id, version: "1.0.0", type: "module" }),
      "src/main/blueprint/blueprint.conf": `blueprint {
        streamlets.store = samples.MetricsTable
        topics.metrics { consumers = [store.in], topic.name = ${id} }
      }`,
      "src/main/resources/local.conf": `streamwright {
        ${sessionOf(sessions.short)}
        streamlets.store.config-parameters { database = "${postgres.url}", batch-size = 50, batch-wait = 100 ms }
      }`,
    });
    mkdirSync(join(folder, "node_modules"));
    symlinkSync(join(repository, "node_modules/pg"), join(folder, "node_modules/pg"));
    const run = await runLocal(folder, ["--kafka", kafka.address]);
    async function send(values, bad?) {
      const metric = (value) =>
        JSON.stringify({
          deviceId: randomUUID(),
          timestamp: 0,
          name: value === bad ? "\0" : "it's; --",
          value,
        });
      const input = values.map(metric).join("\n");
      expect(await streamwright(["send", "metrics"], { cwd: folder, input })).toMatchObject({ code: 0 });
    }
    const stored = async () =>
      (await postgres.query("SELECT value FROM metrics ORDER BY value")).map(({ value }) => value);

    /** Resolves once a batch is stuck in its INSERT, with what lets it go on. */
    async function stuck(values) {
      const locker = new pg.Client(postgres.url).on("error", () => {});
      await locker.connect();
      onTestFinished(() => locker.end());
      await locker.query("BEGIN; LOCK metrics");
      await send(values);
      await eventually(() => postgres.query("SELECT 1 FROM pg_locks WHERE NOT granted")).toHaveLength(1);
      return () => locker.query("COMMIT");
    }

    // The database finishes the dead process's INSERT, so that batch is stored, and then comes again.
    const unlock = await stuck(range(200));
    process.kill(run.events("started")[0].pid, "SIGKILL");
    await unlock();
    await eventually(stored).toEqual(range(200));

    await stuck(range(200, 200));
    await postgres.crash();
    await eventually(() => run.logs("store").join()).toContain("Holding a batch");
    await postgres.start();
    await eventually(stored).toEqual(range(400));

    expect(await postgres.query(`SELECT DISTINCT name, "timestamp" FROM metrics`)).toEqual([
      { name: "it's; --", timestamp: new Date(0) },
    ]);
    expect(run.events("crashed")).toHaveLength(1);

    await send(range(40, 400), 410);
    await eventually(stored).toEqual(range(440).filter((value) => value !== 410));
    const { stdout } = await streamwright(["dead-letters", "--json"], { cwd: folder });
    expect(stdout.match(/"error": ?"[^"]*/g)).toEqual([expect.stringContaining("invalid byte sequence")]);
  },
);
