import { connect } from "node:net";
import type { Schema } from "../../streamlet/index.ts";
import { checkAtLeast } from "../checks.ts";
import { deliver } from "../servers/deliver.ts";
import { readStream } from "../servers/read-stream.ts";
import type { IngressContext } from "../types.ts";
import { lineReader, logSkipped } from "./lines.ts";
import type { TcpClientParams } from "./params.ts";

export async function follow<T>(
  schema: Schema<T>,
  { outlets, params, clock, signal, log }: IngressContext<T, TcpClientParams>,
): Promise<void> {
  const { host, port, "reconnect-delay": delay } = params;
  checkAtLeast(params, { "max-line-size": 1, "reconnect-delay": 1 });
  if (port < 1 || port > 65_535) throw new RangeError(`\`port\` must be from 1 to 65535, but is ${port}.`);
  const recordsOf = await lineReader(schema, params["max-line-size"]);
  const peer = `${host}:${port}`;
  let lastWarning: string | undefined;

  while (!signal.aborted) {
    let wasConnected = false;
    const socket = connect({ host, port, keepAlive: true, keepAliveInitialDelay: 60_000 }, () => {
      [wasConnected, lastWarning] = [true, undefined];
      log.info(`Connected to ${peer}.`);
    }).on("error", () => {});
    const records = recordsOf(readStream(socket, { idleMs: 0, deadline: signal }));
    const skip = logSkipped(log, peer);
    const { refusal } = await deliver(records, { out: outlets.out, logger: log, skip });
    socket.destroy();
    if (signal.aborted) return;
    const cause =
      (socket.errored as NodeJS.ErrnoException | null)?.code ?? refusal?.message ?? "closed by the server";
    const warning = `${wasConnected ? "Lost the connection" : "Cannot connect"} to ${peer} (${cause}). Trying again every ${delay / 1000} s.`;
    if (warning !== lastWarning) log.warn(warning);
    lastWarning = warning;
    await clock.sleep(delay);
  }
}
