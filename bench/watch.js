// From saving a file to the first record through the new code, on managed Kafka. The peer is what one does
// without --watch: stopping run-local and starting it again. Exits with 1 if the target is missed.
import { execFileSync, spawn } from "node:child_process";
import { on, once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

const bin = fileURLToPath(new URL("../bin/streamwright.js", import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), "streamwright-bench-"));
const folder = join(scratch, "sensor-data");
const targetSeconds = 2;
const patienceMs = 120_000;

const impossibleReading = JSON.stringify({
  deviceId: "c75cb448-df0e-4692-8e06-0321b7703992",
  timestamp: 1767225600000,
  measurements: { power: -1e9, rotorSpeed: 1, windSpeed: 1 },
});

/** Runs the application, and posts it fifty readings a second that its invalid-logger will log. */
function start(...flags) {
  const args = [bin, "-C", folder, "run-local", "--json", "--port", "0", "--kafka", "managed", ...flags];
  const child = spawn(process.execPath, args, { stdio: ["ignore", "pipe", "inherit"] });
  const lines = createInterface({ input: child.stdout });
  let feeding;
  lines.on("line", (line) => {
    const { event, servers } = JSON.parse(line);
    if (event !== "ready") return;
    const post = () => fetch(servers["http-ingress"], { method: "POST", body: impossibleReading });
    feeding = setInterval(
      () =>
        post().then(
          (response) => response.text(),
          () => {},
        ),
      20,
    );
  });
  return {
    async logs(words) {
      const signal = AbortSignal.timeout(patienceMs);
      for await (const [line] of on(lines, "line", { signal }))
        if (line.includes('"invalid-logger"') && line.includes(words)) return;
    },
    async stop() {
      clearInterval(feeding);
      child.kill("SIGINT");
      await once(child, "close");
    },
  };
}

function save(path, pattern, replacement) {
  const file = join(folder, "src/main", path);
  writeFileSync(file, readFileSync(file, "utf8").replace(pattern, replacement));
}

/** Each saves a file, and gives the words by which a record that has been through the change is known. */
const edits = {
  "a streamlet"(n) {
    save("typescript/sensordata/validation.ts", /is below( #\d+#)?/, `is below #${n}#`);
    return `#${n}#`;
  },
  "the configuration"(n) {
    save(
      "resources/local.conf",
      /\n( *validation.*\n)?}/,
      `\n  validation.config-parameters.floor = -${n}.5\n}`,
    );
    return `-${n}.5`;
  },
  "a schema of three streamlets"(n) {
    save(
      "avro/InvalidMetric.avsc",
      '"fields": [',
      `"fields": [{ "name": "added${n}", "type": "int", "default": 0 },`,
    );
    return `added${n}`;
  },
};

let serial = 1000;
async function timed(rounds, attempt) {
  const seconds = [];
  for (let round = 0; round < rounds; round++) {
    await sleep(1500);
    const began = performance.now();
    await attempt(++serial);
    seconds.push((performance.now() - began) / 1000);
  }
  seconds.sort((a, b) => a - b);
  return { median: seconds[rounds >> 1], slowest: seconds.at(-1) };
}

execFileSync(process.execPath, [bin, "init", folder]);
let run = start("--watch");
const results = {};
try {
  await run.logs("is below");
  for (const [name, edit] of Object.entries(edits)) results[name] = await timed(7, (n) => run.logs(edit(n)));
  const peer = await timed(3, async (n) => {
    await run.stop();
    const words = edits["a streamlet"](n);
    run = start();
    await run.logs(words);
  });
  console.log(`Stopping and starting again: ${peer.median.toFixed(2)} s`);
  for (const [name, { median, slowest }] of Object.entries(results)) {
    const verdict = median < targetSeconds ? "met" : "MISSED";
    const ratio = (median / peer.median).toFixed(2);
    console.log(
      `Saving ${name}: ${median.toFixed(2)} s (slowest ${slowest.toFixed(2)}), ${ratio} of that; under ${targetSeconds} s: ${verdict}`,
    );
    if (median >= targetSeconds) process.exitCode = 1;
  }
} finally {
  await run.stop();
  rmSync(scratch, { recursive: true, force: true });
}
