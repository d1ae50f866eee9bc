import { join } from "node:path";
import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { startBroker } from "../../../src/local/kafka/broker.ts";
import { stopReaper } from "../../../src/processes/reaper.ts";
import { connect, eventually, newTopic, readAll, values, write } from "../../log/helpers.ts";
import { tempFolder } from "../../support/files.ts";
import { hasKafka } from "../../support/kafka.ts";
import { childrenOf, isRunning, startScript } from "./processes.ts";

afterAll(stopReaper);

describe.skipIf(!hasKafka)("managed Kafka", () => {
  test("survives Ctrl-C, ends with a killed parent, keeps its data, and reports its own death", async () => {
    const dataDir = join(tempFolder(), "données, de test");
    const parent = await startScript(`
      import { startBroker } from "./src/local/kafka/broker.ts";
      process.on("SIGINT", () => {});
      console.log((await startBroker({ dataDir: ${JSON.stringify(dataDir)} })).address);`);
    const family = childrenOf(parent.pid);
    process.kill(-parent.pid, "SIGINT");
    const before = await connect(parent.line!);
    const topic = await newTopic(before);
    await write(before, topic, ["kept"]);
    expect(family.filter((pid) => isRunning(pid, "java"))).toHaveLength(1);

    process.kill(-parent.pid, "SIGKILL");
    const broker = await startBroker({ dataDir });
    onTestFinished(() => broker.stop());
    await eventually(() => expect(family.filter((pid) => isRunning(pid))).toEqual([]));
    expect(values(await readAll(await connect(broker.address), topic))).toEqual(["kept"]);

    process.kill(childrenOf(process.pid).find((pid) => isRunning(pid, "java"))!, "SIGKILL");
    expect(await broker.exited).toMatchObject({
      code: "kafka-broker-failed",
      message: expect.stringContaining("kafka.log"),
    });
  });

  test("leaves no process when its start is interrupted", async () => {
    const start = startBroker({ dataDir: tempFolder(), signal: AbortSignal.timeout(200) });
    await expect(start).rejects.toMatchObject({ name: "TimeoutError" });
    expect(childrenOf(process.pid).filter((pid) => isRunning(pid, "java"))).toEqual([]);
  });

  test("reports a data folder that cannot be made", async () => {
    const dataDir = join(tempFolder({ file: "" }), "file");
    await expect(startBroker({ dataDir })).rejects.toMatchObject({ code: "kafka-broker-failed" });
  });
});
