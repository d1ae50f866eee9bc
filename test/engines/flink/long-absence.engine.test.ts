import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { flinkSql } from "../../../src/engines/index.ts";
import { inlet, outlet } from "../../../src/streamlet/ports.ts";
import { connect } from "../../log/helpers.ts";
import { startPrivateKafka, useKafka } from "../../support/kafka.ts";
import {
  append,
  bind,
  decoded,
  encoded,
  hasEngine,
  launch,
  newCheckpoints,
  schemaOf,
} from "../support/jobs.ts";

const Tick = schemaOf("Tick", { n: "int" });
const copy = flinkSql({
  inlets: { ticks: inlet(Tick) },
  outlets: { out: outlet(Tick) },
  sql: { out: "SELECT * FROM ticks" },
});

describe.skipIf(!(await hasEngine("flink")))("a job on Flink that was down for long", () => {
  const kafka = useKafka();

  test("stops at output that timed out until told to go on, and gets past a forgotten transaction", async () => {
    const app = bind(copy, kafka.address).app;
    const usual = bind(copy, kafka.address, { app });
    const [input, output] = [usual.inlets.ticks!.topic, usual.outlets.out!.topic];
    const checkpoints = newCheckpoints();
    const folder = fileURLToPath(checkpoints);
    const log = await connect(kafka.address);
    let sent = 0;
    const send = () => append(log, input, [encoded(Tick, { n: sent++ })]);
    const end = async () => (await log.partitions(output.name))![0]!.end;
    const isOpen = async () => (await log.positionsAt(output.name, Infinity))[0]!.offset < (await end());
    const whole = () => readdirSync(folder).filter((name) => existsSync(join(folder, name, "_metadata")));

    const hasty = bind(copy, kafka.address, { app, connection: { "transaction.timeout.ms": "20000" } });
    const first = await launch(copy, hasty, { checkpoints });
    await first.ready();
    // Until it is caught with a checkpoint whose own transaction holds the only record that is not committed.
    await first.until(async () => {
      const before = await end();
      await send();
      while ((await end()) === before) await setImmediate();
      const known = whole();
      while (whole().every((name) => known.includes(name))) await setImmediate();
      process.kill(first.pid, "SIGSTOP");
      const newest = whole().sort((a, b) => b.localeCompare(a, "en", { numeric: true }))[0]!;
      const id = `.flink-0-${newest.slice("chk-".length)}`;
      const isCaught = readFileSync(join(folder, newest, "_metadata")).includes(id) && (await isOpen());
      if (!isCaught) process.kill(first.pid, "SIGCONT");
      expect(isCaught).toBe(true);
    });
    await first.kill();
    await vi.waitFor(async () => expect(await isOpen()).toBe(false), { timeout: 120_000, interval: 250 });
    expect((await decoded(log, output, Tick)).length).toBeLessThan(sent);

    const refused = await launch(copy, usual, { checkpoints });
    expect(await refused.ended).toBe("exit code 1");
    expect(refused.output()).toContain(`error: Output to \`${output.name}\` is lost`);

    // With no checkpoint before it, the savepoint has a transaction in it.
    const config = {
      "streamwright.ignore-lost-output": "true",
      "execution.checkpointing.interval": "1000 d",
    };
    await send();
    const told = await launch(copy, { ...usual, config }, { checkpoints });
    await told.until(async () => expect(await isOpen()).toBe(true));
    await told.stop();
    expect(told.output()).toContain(`warn: Output to \`${output.name}\` is lost`);
    expect((await decoded(log, output, Tick)).at(-1)).toEqual({ n: sent - 1 });

    // A broker that never knew that transaction answers as one does after a week.
    const other = await startPrivateKafka();
    onTestFinished(other.dispose);
    const { outlets } = bind(copy, other.address, { app });
    await send();
    const late = await launch(copy, { ...usual, outlets }, { checkpoints });
    await late.ready();
    await late.stop();
    expect(late.output()).toContain("warn: Kafka no longer knows the job's last transaction");
    expect(await decoded(await connect(other.address), output, Tick)).toEqual([{ n: sent - 1 }]);
  });
});
