import avsc from "avsc";
import { expect, test } from "vitest";
import { loadApp } from "../../src/engines/load-app.ts";
import { hasJavaClient, useJavaClient } from "../support/java-client.ts";
import { uniqueName, useKafka } from "../support/kafka.ts";
import { eventually, runLocal } from "../support/local-run.ts";
import { sensorData } from "../support/sensor-data.ts";

const kafka = useKafka();
const java = useJavaClient(kafka);

test.skipIf(!hasJavaClient)(
  "a streamlet reads what Java's client writes, and Java finds its output where it would have put it",
  async () => {
    const name = uniqueName("app");
    const folder = sensorData({
      "package.json": JSON.stringify({ name }),
      "src/main/resources/local.conf": "",
      "src/main/blueprint/blueprint.conf": `blueprint {
      streamlets.metrics = sensordata.SensorDataToMetrics
      topics.${name}-in.consumers = [metrics.in]
      topics.${name}-out.producers = [metrics.out]
    }`,
    });
    // Another implementation of Avro, and no header: as a Cloudflow streamlet would write and read.
    const [{ shape }] = (await loadApp(folder, { purpose: "build" })).app.streamlets;
    const [input, output] = [shape.inlets.in, shape.outlets.out].map(({ schema }) =>
      avsc.Type.forSchema(schema.definition.schema),
    );
    const readings = Array.from({ length: 40 }, (_, n) => ({
      deviceId: `00000000-0000-4000-8000-${String(n * 7919).padStart(12, "0")}`,
      timestamp: 1767225600000 + n,
      measurements: { power: n, rotorSpeed: n + 0.25, windSpeed: -n - 1 },
    }));

    await runLocal(folder, ["--kafka", kafka.address]);
    const partitions = await java.produce(
      `${name}-in`,
      readings.map((reading) => ({ key: Buffer.from(reading.deviceId), value: input.toBuffer(reading) })),
    );
    await eventually(async () => (await java.consume(`${name}-out`)).length).toBe(120);

    const found = (await java.consume(`${name}-out`)).map(({ partition, key, value }) => ({
      partition,
      key: String(key),
      ...output.fromBuffer(value),
    }));
    expect(new Set(partitions).size).toBe(6);
    expect(found.sort((a, b) => a.timestamp - b.timestamp)).toEqual(
      readings.flatMap(({ deviceId, timestamp, measurements }, n) =>
        Object.entries(measurements).map(([name, value]) => ({
          partition: partitions[n],
          key: deviceId,
          deviceId,
          timestamp,
          name,
          value,
        })),
      ),
    );
  },
);
