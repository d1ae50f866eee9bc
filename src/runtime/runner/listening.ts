import { connect } from "node:net";
import { setTimeout } from "node:timers/promises";
import { backOff } from "../../common/back-off.ts";

/** Resolves once something accepts connections on a local port, or `signal` aborts. Any server library will do. */
export async function untilListening(host: string, port: number, signal: AbortSignal): Promise<void> {
  const target = host === "0.0.0.0" ? "127.0.0.1" : host;
  for (let tries = 1; !signal.aborted && !(await accepts(target, port)); tries++) {
    await setTimeout(backOff(tries, 2, 200));
  }
}

function accepts(host: string, port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect({ host, port }, () => {
      socket.destroy();
      resolve(true);
    }).on("error", () => resolve(false));
  });
}
