import { readFileSync } from "node:fs";
import { errorOf, messageOf } from "../../problems/problem.ts";
import type { Binding } from "../../streamlet/binding.ts";
import type { Streamlet } from "../../streamlet/streamlet.ts";
import { createLogger } from "../logger.ts";
import { kafkaClusters } from "../topics/clusters.ts";
import { prepareStreamlet } from "../topics/prepare.ts";
import { adminServer } from "./admin-server.ts";
import { type Preparation, podContract } from "./pod-contract.ts";
import { logFailure, runAsProcess } from "./process.ts";

/** The whole life of a container: runs the streamlet as its mounted Secret says, until SIGTERM. */
export function runPod(streamlet: Streamlet): void {
  const port = streamlet.server === false ? undefined : podContract.serverPort;
  const runner = runAsProcess(streamlet, readMounted<Binding>(podContract.bindingFile), {
    host: "0.0.0.0",
    port,
  });
  adminServer(runner).listen(podContract.adminPort);
}

/** The whole life of the container that precedes a container streamlet's own. Gives its exit code. */
export async function preparePod(): Promise<number> {
  const binding = readMounted<Binding>(podContract.bindingFile);
  const preparation = readMounted<Preparation>(podContract.preparationFile);
  // The first process of a container gets no signal that it does not ask for.
  process.on("SIGTERM", () => process.exit(143));
  const logger = createLogger(binding);
  const warn = (message: string): void => logger.warn(message);
  const { connect, close } = kafkaClusters(`${binding.app}.${binding.streamlet}`, warn);
  try {
    await prepareStreamlet(preparation, binding, { connect, warn });
    await close();
    return 0;
  } catch (thrown) {
    logFailure(logger, errorOf(thrown));
    return 1;
  }
}

function readMounted<T extends { readonly formatVersion: 1 }>(name: string): T {
  const file = `${podContract.bindingFolder}/${name}`;
  try {
    const content = JSON.parse(readFileSync(file, "utf8")) as T;
    if (content?.formatVersion === 1) return content;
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
