import { describe, expect, test } from "vitest";
import { startScript } from "../../local/kafka/processes.ts";
import { hasKafka, uniqueName, useKafka } from "../../support/kafka.ts";
import { logContract } from "../contract.ts";
import { connect, joinGroup, newTopic } from "../helpers.ts";

const kafka = useKafka();

describe.skipIf(!hasKafka)("the Kafka log", () => {
  logContract(() => connect(kafka.address));

  test("works from a bundle, with each codec, and leaves nothing that keeps a process alive", async () => {
    const { line, exited } = await startScript(`
      import { connectKafka } from "./src/log/kafka/kafka-log.ts";
      const log = await connectKafka({ "bootstrap.servers": "${kafka.address}" }, { clientId: "bundle", warn() {} });
      const topic = "${uniqueName("bundle")}";
      await log.ensureTopics([{ name: topic, partitions: 1 }]);
      for (const codec of ["gzip", "snappy", "lz4", "zstd"]) {
        const writer = await log.writer([topic], { "compression.type": codec });
        await writer.append(topic, { key: null, value: Buffer.from(codec.padEnd(999)), headers: [], timestamp: 1 });
      }
      const read = [];
      await new Promise((resolve) => log.join({ id: topic, topics: [topic] }, {
        assigned() {},
        async received({ records }) { if (read.push(...records.map(({ value }) => value.toString().trim())) === 4) resolve(); },
      }));
      await log.close();
      console.log(read.join());`);
    expect(line).toBe("gzip,snappy,lz4,zstd");
    expect(await exited).toEqual([0, null]);
  });

  test("commits offsets beyond 32 bits", async () => {
    const log = await connect(kafka.address);
    const [topic, group] = [await newTopic(log), uniqueName("group")];
    const far = [{ topic, partition: 0, offset: 2 ** 40 + 2 ** 31 }];
    await (await joinGroup(log, group, [topic])).membership.commit(far);
    expect(await log.committed(group, topic)).toEqual(far);
  });
});
