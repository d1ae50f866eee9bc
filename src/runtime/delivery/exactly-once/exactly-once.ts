import type { Binding, InletBinding, TopicBinding } from "../../../streamlet/binding.ts";
import type { Logger } from "../../../streamlet/context.ts";
import type { Streamlet } from "../../../streamlet/streamlet.ts";
import type { Recovery } from "../../errors/error-handler.ts";
import type { Gate } from "../../stages/backpressure.ts";
import type { Pipeline } from "../../stages/pipeline.ts";
import { stateBudget } from "../../state/budget.ts";
import { Changelog } from "../../state/changelog.ts";
import { Flow } from "../../streams/stream-node.ts";
import type { Wiring } from "../../streams/topology.ts";
import { type Fired, StateHandle, type Timers } from "../../tasks/state-handle.ts";
import { TimeCause } from "../../tasks/task.ts";
import type { TopicEnvironment } from "../../topics/open-topic.ts";
import { Engine } from "./task-manager.ts";

interface Parts {
  readonly pipeline: Pipeline;
  readonly wiring: Wiring;
  readonly gates: Readonly<Record<string, Gate>>;
  readonly recovery: Recovery;
  readonly log: Logger;
  readonly commitInterval: number;
  readonly fail: (thrown: unknown) => void;
}

/** A streamlet's states and engines. One that is not exactly-once has neither. */
export class ExactlyOnce {
  readonly states: Readonly<Record<string, StateHandle>>;
  /** By inlet. Inlets that share a group share an engine. */
  readonly engines = new Map<string, Engine>();
  readonly #streamlet: Streamlet;
  readonly #binding: Binding;

  constructor(
    streamlet: Streamlet,
    binding: Binding,
    { pipeline, wiring, gates, recovery, log, commitInterval, fail }: Parts,
  ) {
    this.#streamlet = streamlet;
    this.#binding = binding;
    const states = Object.entries(streamlet.state).map(([name, { ttl }], index) => {
      const openTimers = (): Timers => {
        const stream = new Flow<Fired>(
          pipeline,
          wiring,
          Object.values(gates),
          `state.${name}.timers()`,
          "derived",
        );
        return {
          stream,
          push: (task, fired) => pipeline.forward(stream.push, fired, new TimeCause(task, fired.key)),
        };
      };
      return new StateHandle(name, index, ttl, { time: pipeline.time, openTimers });
    });
    this.states = Object.fromEntries(states.map((state) => [state.name, state]));
    pipeline.timed.push(...states);

    const names = Object.keys(streamlet.inlets).filter(
      (name) => streamlet.exactlyOnce && !streamlet.inlets[name]?.broadcast,
    );
    const groupOf = (name: string): string => (binding.inlets[name] as InletBinding | undefined)?.group ?? "";
    const common = {
      pipeline,
      states,
      log,
      fail,
      timed: pipeline.timed,
      interval: commitInterval,
      outputs: Object.values(binding.outlets).map(({ topic }) => topic),
      stalled: () => recovery.stalled,
      stalls: recovery.stalls,
      checkSize: stateBudget(binding.maxStateBytes, (message) => log.warn(message)),
    };
    for (const group of new Set(names.map(groupOf))) {
      const members = names.filter((name) => groupOf(name) === group);
      const engine = new Engine({ ...common, group, inletCount: members.length });
      for (const name of members) this.engines.set(name, engine);
    }
  }

  async openChangelogs(surroundings: TopicEnvironment): Promise<void> {
    for (const [name, { schema }] of Object.entries(this.#streamlet.state)) {
      const topic = this.#binding.changelogs?.[name] as TopicBinding;
      (this.states[name] as StateHandle).changelog = await Changelog.open(schema, topic, surroundings);
    }
  }

  /** What this replica holds of a state. */
  sizeOf(name: string): { entries: number; bytes: number } {
    const [engine] = this.engines.values();
    const stores =
      engine?.assignment?.tasks.map((task) => (this.states[name] as StateHandle).storeOf(task)) ?? [];
    return stores.reduce(
      ({ entries, bytes }, store) => ({ entries: entries + store.size, bytes: bytes + store.bytes }),
      { entries: 0, bytes: 0 },
    );
  }
}
