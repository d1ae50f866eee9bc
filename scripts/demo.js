// `npm start`: runs the sensor-data template and posts its sample readings. Arguments go to `run-local`.
import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

const path = (relative) => fileURLToPath(new URL(`../${relative}`, import.meta.url));
const folder = path("templates/sensor-data");

const run = spawn(
  process.execPath,
  [path("bin/streamwright.js"), "-C", folder, "run-local", "--fresh", ...process.argv.slice(2)],
  {
    // The channel carries nothing: when it closes, the run knows that we are gone.
    stdio: ["ignore", "pipe", "inherit", "ipc"],
    env: { ...(process.stdout.isTTY && { FORCE_COLOR: "1" }), ...process.env },
  },
);
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => run.kill(signal));
run.on("close", (code) => process.exit(code ?? 1));

createInterface({ input: run.stdout }).on("line", (line) => {
  console.log(line);
  const url = /^http-ingress listens on (\S+)|"servers":\{"http-ingress":"([^"]+)"/.exec(line);
  if (url)
    postSamples(url[1] ?? url[2]).catch((error) =>
      console.error(`The samples were not posted: ${error.message}`),
    );
});

async function postSamples(url) {
  const readings = readFileSync(`${folder}/test-data/readings.jsonl`, "utf8").trim().split("\n");
  for (const body of readings) {
    const response = await fetch(url, { method: "POST", body });
    if (!response.ok) throw new Error(await response.text());
  }
}
