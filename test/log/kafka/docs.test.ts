import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, test, vi } from "vitest";
import { loadHocon } from "../../../src/hocon/index.ts";
import { clientSettings } from "../../../src/log/kafka/properties/client-settings.ts";
import { PropertyReader } from "../../../src/log/kafka/properties/property-reader.ts";
import { docSamples } from "../../support/docs.ts";
import { repository, tempFolder } from "../../support/files.ts";

function dotted(value: unknown, path: string[] = []): [string, string][] {
  if (typeof value !== "object") return [[path.join("."), `${value}`]];
  return Object.entries(value!).flatMap(([key, inner]) => dotted(inner, [...path, key]));
}

async function sampleSettings() {
  vi.stubEnv("KAFKA_PASSWORD", "from the environment");
  const folder = tempFolder({ "cluster.conf": docSamples("docs/kafka.md")[0]!.code });
  const config: any = await loadHocon(join(folder, "cluster.conf"), { env: {} });
  const entries = dotted(config.streamwright["kafka-clusters"].default);
  return clientSettings(
    Object.fromEntries(entries.map(([name, value]) => [name.replace(/^\w+-config\./, ""), value])),
    "id",
  );
}

afterEach(() => {
  vi.unstubAllEnvs().restoreAllMocks();
});

describe("the page on Kafka", () => {
  test("has a sample that is honoured in full", async () => {
    expect(await sampleSettings()).toMatchObject({
      connection: { tls: {}, sasl: { username: "sensors", password: "from the environment" } },
      producer: { codec: 3 },
      consumer: { reset: "latest" },
      warnings: [],
    });
  });

  test("lists exactly the properties that are read", async () => {
    const reads = vi.spyOn(PropertyReader.prototype, "text");
    await sampleSettings();
    const page = readFileSync(join(repository, "docs/kafka.md"), "utf8");
    const listed = [...page.matchAll(/^\| (`[^|]+)\|/gm)].flatMap(
      ([, cell]) => cell!.match(/\w+(\.\w+)+/g) ?? [],
    );
    expect(new Set(listed)).toEqual(new Set(reads.mock.calls.map(([name]) => name)));
  });
});
