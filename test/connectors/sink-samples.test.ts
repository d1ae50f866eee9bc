import { expect, test } from "vitest";
import { streamwright } from "../support/cli.ts";
import { sensorData } from "../support/sensor-data.ts";
import { sinkSamples } from "./sink-samples.ts";

test("the manual's configuration of the sinks verifies without a word", async () => {
  const { "src/samples/postgres.ts": _, ...samples } = sinkSamples();
  const cwd = sensorData({
    ...samples,
    "src/main/resources/local.conf": "",
    "src/main/blueprint/blueprint.conf": `blueprint {
      streamlets { webhook = samples.Webhook, archive = samples.Archive, check = sensordata.MetricsValidation }
      topics.metrics { consumers = [check.in], managed = false, bootstrap.servers = "127.0.0.1:9092" }
      topics.valid { producers = [check.valid], consumers = [archive.in] }
      topics.invalid { producers = [check.invalid], consumers = [webhook.in] }
    }`,
  });
  expect(await streamwright(["verify-blueprint", "--conf", "sinks.conf"], { cwd })).toMatchObject({
    code: 0,
    stderr: "",
  });
});
