import { setTimeout as sleep } from "node:timers/promises";
import { onTestFinished } from "vitest";
import type { Log } from "../../src/log/log.ts";
import { record } from "../log/helpers.ts";
import { chance } from "./chance.ts";
import type { Order } from "./checker.ts";

export const keyCount = 24;

/** Writes about 400 orders a second, of one to three parts each, and notes when each is acknowledged. */
export async function startLoad(log: Log, topic: string) {
  const writer = await log.writer([topic]);
  const { between } = chance("load");
  const orders: (Order & { acknowledgedAt?: number })[] = [];
  let writing = true;

  function writeOne() {
    const { length } = orders;
    const key = `key-${length % keyCount}`;
    const order = { key, sequence: Math.floor(length / keyCount), parts: between(1, 3) };
    orders.push(order);
    writer.append(topic, record(key, JSON.stringify(order))).then(
      () => Object.assign(order, { acknowledgedAt: Date.now() }),
      // `stop` reports it.
      () => {},
    );
  }

  function write(count: number) {
    for (let written = 0; written < count; written++) writeOne();
  }

  void (async () => {
    for (; writing; await sleep(10)) write(4);
  })();
  onTestFinished(() => {
    writing = false;
  });
  return {
    orders,
    /** Resolves when so many extra orders are acknowledged. */
    async burst(count: number) {
      write(count);
      await writer.flush();
    },
    /** Resolves when every order is acknowledged. */
    async stop() {
      writing = false;
      await writer.flush();
    },
  };
}
