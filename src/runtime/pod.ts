import { readFileSync } from "node:fs";
import { messageOf } from "../problems/problem.ts";
import type { Binding } from "../streamlet/binding.ts";
import type { Streamlet } from "../streamlet/streamlet.ts";
import { adminServer } from "./admin-server.ts";
import { podContract } from "./pod-contract.ts";
import { runAsProcess } from "./process.ts";

/** The whole life of a container: runs the streamlet as its mounted Secret says, until SIGTERM. */
export function runPod(streamlet: Streamlet): void {
  const port = streamlet.server === false ? undefined : podContract.serverPort;
  const run = runAsProcess(streamlet, readBinding(), { host: "0.0.0.0", port });
  adminServer(run).listen(podContract.adminPort);
}

function readBinding(): Binding {
  const file = `${podContract.bindingFolder}/${podContract.bindingFile}`;
  try {
    const binding = JSON.parse(readFileSync(file, "utf8")) as Binding;
    if (binding.formatVersion === 1) return binding;
    throw new Error("It was written by a newer Streamwright than the one in this image.");
  } catch (thrown) {
    // A syntax error quotes the text, which holds credentials.
    const why = thrown instanceof SyntaxError ? "It is not JSON." : messageOf(thrown);
    console.error(
      `Cannot use ${file}. ${why}\nRun this image through \`streamwright deploy\`, which mounts that file.`,
    );
    process.exit(1);
  }
}
