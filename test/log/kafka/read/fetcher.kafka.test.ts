import { describe, expect, onTestFinished, test, vi } from "vitest";
import { deferred } from "../../../../src/common/promises.ts";
import { NetworkClient } from "../../../../src/log/kafka/network/network-client.ts";
import { hasKafka, uniqueName, useKafka } from "../../../support/kafka.ts";
import { connect, eventually, joinGroup, newTopic, numbers, record } from "../../helpers.ts";

const kafka = useKafka();

describe.skipIf(!hasKafka)("the fetcher", () => {
  test("fetches no more of a paused partition, and resumes it without sitting out a quiet one's long poll", async () => {
    const log = await connect(kafka.address);
    const topic = await newTopic(log, 2);
    const writer = await log.writer([topic], { "compression.type": "none" });
    for (const n of numbers(8000)) writer.append(topic, record(n, n.padEnd(1000), { partition: 0 }));
    await writer.flush();

    const send = vi.spyOn(NetworkClient.prototype, "send");
    onTestFinished(() => send.mockRestore());
    const fetches = () =>
      send.mock.calls.flatMap(([, { request }], index) => (request.apiName === "Fetch" ? index : []));
    const opened = deferred();
    const pauses = [opened.promise];
    const member = await joinGroup(log, uniqueName("group"), [topic], {
      gate: () => pauses.pop(),
      properties: { "fetch.max.wait.ms": "600000" },
    });
    await eventually(() => expect(fetches().length).toBeGreaterThan(10));
    const answers: any[] = await Promise.all(fetches().map((index) => send.mock.results[index]?.value));
    const fetched = answers
      .flatMap(({ partitions }) => partitions)
      .reduce((sum, { bytes }) => sum + bytes.length, 0);
    expect(fetched).toBeLessThan(3 * 1024 * 1024);
    opened.resolve();
    await eventually(() => expect(member.records.length).toBe(8000));
  });
});
