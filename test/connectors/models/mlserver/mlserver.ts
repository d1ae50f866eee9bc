import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { freePorts } from "../../../../src/local/kafka/free-ports.ts";
import { writeFiles } from "../../../support/files.ts";
import { pythonAvailable, virtualEnvironment } from "../../../support/python.ts";

// The pinned versions are those for this Python.
export const hasPython = pythonAvailable("python3.11");
const requirements = readFileSync(join(import.meta.dirname, "requirements.txt"), "utf8");
const venv = virtualEnvironment("mlserver", "python3.11", requirements, ["--no-compile", "--no-deps"]);

/** The real MLServer, with all three of its ports on loopback. It serves `echo`, and versions 1 and 2 of `plus`. */
export async function startMlServer() {
  await venv.install();
  const [http, grpc, metrics] = await freePorts(3);
  const folder = mkdtempSync(join(tmpdir(), "streamwright-mlserver-"));
  const model = (name, implementation, version) =>
    JSON.stringify({ name, implementation, parameters: { version } });
  writeFiles(folder, {
    "settings.json": JSON.stringify({
      host: "127.0.0.1",
      http_port: http,
      grpc_port: grpc,
      metrics_port: metrics,
      parallel_workers: 0,
      debug: false,
    }),
    "models.py": readFileSync(join(import.meta.dirname, "models.py")),
    "echo/model-settings.json": model("echo", "models.Echo", "1"),
    "plus-1/model-settings.json": model("plus", "models.Plus", "1"),
    "plus-2/model-settings.json": model("plus", "models.Plus", "2"),
  });
  const rest = `http://127.0.0.1:${http}`;
  const answers = (url) =>
    fetch(url).then(
      ({ ok }) => ok,
      () => false,
    );
  let child;
  const server = {
    urls: { REST: rest, gRPC: `grpc://127.0.0.1:${grpc}` },
    async start() {
      child = spawn(join(venv.bin, "python"), ["-c", "from mlserver.cli import main; main()", "start", "."], {
        cwd: folder,
        env: { ...process.env, PYTHONPATH: folder },
      });
      let output = "";
      for (const stream of [child.stdout, child.stderr])
        stream.on("data", (text) => (output = `${output}${text}`.slice(-4000)));
      for (const path of ["echo", "plus/versions/1", "plus/versions/2"]) {
        while (!(await answers(`${rest}/v2/models/${path}/ready`))) {
          if (child.exitCode !== null || child.signalCode !== null)
            throw new Error(`MLServer ended:\n${output}`);
          await setTimeout(100);
        }
      }
    },
    async kill() {
      if (child.kill("SIGKILL")) await once(child, "close");
    },
    /** How many records a version of `plus` has scored, by the server's own metrics. */
    async scored(version) {
      const text = await (await fetch(`http://127.0.0.1:${metrics}/metrics`)).text();
      const line = `model_infer_request_success_total{model="plus",version="${version}"} `;
      return Number(
        text
          .split("\n")
          .find((each) => each.startsWith(line))
          ?.slice(line.length) ?? 0,
      );
    },
    async dispose() {
      await server.kill();
      rmSync(folder, { recursive: true, force: true });
    },
  };
  await server.start();
  return server;
}
