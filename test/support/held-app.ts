import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { streamwright } from "./cli.ts";
import { tempFolder } from "./files.ts";

const streamlets = (outage: string) => `
  import { existsSync } from "node:fs";
  import { avro, inlet, keyedState, outlet, streamlet, text, tumbling } from "streamwright";
  export const Relay = streamlet({
    inlets: { in: inlet(text()) },
    outlets: { out: outlet(text()) },
    logic({ inlets, outlets }) {
      inlets.in.forEach((time) => {
        if (existsSync(${JSON.stringify(outage)})) process.kill(process.pid, "SIGKILL");
        outlets.out.emit(time);
      });
    },
  });
  const times = inlet(text(), { key: () => "all" });
  export const Counter = streamlet({
    inlets: { relayed: times, direct: times },
    state: { counts: keyedState(avro("int")) },
    logic({ inlets, state }) {
      inlets.relayed
        .merge(inlets.direct)
        .window(tumbling("1 second"), { time: (time) => new Date(time), idle: "1 second" })
        .aggregate(state.counts, { initial: () => 0, add: (count) => count + 1 })
        .forEach(() => {});
    },
  });`;

/** `counter` windows what comes through `relay` with what comes directly. A record is its own time. It needs Kafka. */
export function heldApp(name: string) {
  const outage = join(tempFolder(), "outage");
  const folder = tempFolder({
    "package.json": JSON.stringify({ name, type: "module" }),
    "src/demo/streamlets.ts": streamlets(outage),
    "blueprint.conf": `blueprint {
      streamlets { relay = demo.Relay, counter = demo.Counter }
      topics {
        times { topic.name = ${name}-times, partitions = 1, consumers = [relay.in] }
        relayed { topic.name = ${name}-relayed, producers = [relay.out], consumers = [counter.relayed] }
        direct { topic.name = ${name}-direct, consumers = [counter.direct] }
      }
    }`,
  });
  const send = async (time: string, topic = "times") =>
    expect(await streamwright(["send", topic], { cwd: folder, input: JSON.stringify(time) })).toMatchObject({
      code: 0,
    });
  return {
    folder,
    send,
    /** From now on `relay` is killed whenever it takes a record of this time, while `counter` has a window open for it. */
    async breakRelay(time: string) {
      writeFileSync(outage, "");
      await send(time);
      await send(time, "direct");
    },
    fixRelay: () => rmSync(outage),
  };
}
