// Maven and Java are stand-ins here. The real ones run whenever a test needs a broker.
import { chmodSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { whyNoManagedKafka } from "../../../src/local/kafka/broker.ts";
import { kafkaClassPath } from "../../../src/local/kafka/jars.ts";
import { stopReaper } from "../../../src/processes/reaper.ts";
import { tempFolder } from "../../support/files.ts";

const FETCH = "/bin/mkdir libs && echo $$ > libs/kafka.jar";
const java = (version: string) => `echo 'openjdk version "${version}" 2025-04-15' >&2`;

/** Leaves only these shell scripts on the PATH, and returns an empty cache. */
function machineWith(tools: Record<string, string>) {
  const bin = tempFolder(
    Object.fromEntries(Object.entries(tools).map(([name, body]) => [name, `#!/bin/sh\n${body}\n`])),
  );
  for (const name of Object.keys(tools)) chmodSync(join(bin, name), 0o755);
  const cache = tempFolder();
  vi.stubEnv("PATH", bin).stubEnv("STREAMWRIGHT_CACHE", cache);
  onTestFinished(() => void vi.unstubAllEnvs());
  return { bin, cache };
}

afterAll(stopReaper);

describe("managed Kafka", () => {
  test.each<[string | undefined, Record<string, string>]>([
    ["Java is not on the PATH", { mvn: FETCH }],
    ["Java 8 is older than the Java 17 that Kafka needs", { java: java("1.8.0_402") }],
    ["Java 11 is older than the Java 17 that Kafka needs", { java: java("11.0.2") }],
    ["the `java` on the PATH does not run", { java: "exit 1" }],
    ["Maven (`mvn`) is not on the PATH to fetch Kafka", { java: java("17.0.15") }],
    [undefined, { java: java("25-ea"), mvn: FETCH }],
  ])("says why it cannot run: %s", async (reason, tools) => {
    machineWith(tools);
    expect(await whyNoManagedKafka()).toBe(reason);
  });

  test("needs Maven only once, however many race to fetch the jars", async () => {
    const { bin, cache } = machineWith({ java: java("21"), mvn: FETCH });
    const paths = await Promise.all([1, 2, 3].map(() => kafkaClassPath()));
    expect(new Set(paths).size).toBe(1);
    expect(readdirSync(cache)).toEqual([expect.stringMatching(/^kafka-4\.\d+\.\d+-[0-9a-f]{8}$/)]);
    const jar = () => readFileSync(join(dirname(paths[0]!), "kafka.jar"), "utf8");
    const first = jar();

    chmodSync(join(bin, "mvn"), 0o644);
    expect(await whyNoManagedKafka()).toBeUndefined();
    const onProgress = vi.fn();
    await kafkaClassPath({ onProgress });
    expect([jar(), onProgress.mock.calls]).toEqual([first, []]);
  });

  test("passes on Maven's complaint, without a password, and caches nothing", async () => {
    const complaint = "[ERROR] Could not transfer from https://me:hunter2@mirror.invalid/ -> [Help 1]";
    const { cache } = machineWith({ mvn: `${FETCH}; echo '[INFO] Scanning'; echo '${complaint}'; exit 1` });
    await expect(kafkaClassPath()).rejects.toMatchObject({
      code: "kafka-jars-unavailable",
      message: expect.stringContaining("fetched: Could not transfer from https://mirror.invalid/. Check"),
    });
    expect(readdirSync(cache)).toEqual([]);
  });

  test("reports a cache that cannot be written to", async () => {
    const { cache } = machineWith({ mvn: FETCH });
    writeFileSync(join(cache, "file"), "");
    vi.stubEnv("STREAMWRIGHT_CACHE", join(cache, "file"));
    await expect(kafkaClassPath()).rejects.toMatchObject({ code: "kafka-jars-unavailable" });
  });

  test("caches nothing of a fetch that is interrupted", async () => {
    const { bin, cache } = machineWith({ mvn: `${FETCH}; : > "$PATH/begun"; exec /bin/sleep 600` });
    const interrupt = new AbortController();
    const fetching = kafkaClassPath({ signal: interrupt.signal });
    await vi.waitUntil(() => existsSync(join(bin, "begun")), { timeout: 30_000 });
    interrupt.abort(new Error("Ctrl-C"));
    await expect(fetching).rejects.toThrow(/^Ctrl-C$/);
    expect(readdirSync(cache)).toEqual([]);
  });
});
