import { mapValues } from "../../common/collections.ts";
import type { Binding } from "../../streamlet/binding.ts";
import type { Streamlet } from "../../streamlet/streamlet.ts";
import { atLeastOnce } from "../delivery/at-least-once/at-least-once.ts";
import type { DeliveryMode, StreamletParts } from "../delivery/delivery-mode.ts";
import { exactlyOnce } from "../delivery/exactly-once/exactly-once.ts";
import { PartitionAligner } from "../delivery/partition-aligner.ts";
import { type Environment, usualFollowing } from "../environment.ts";
import { ErrorHandler } from "../errors/error-handler.ts";
import { InletReader } from "../inlets/inlet-reader.ts";
import { OutletWriters } from "../outlet-writers.ts";
import { InletNode } from "../stages/inlet-node.ts";
import { Pipeline } from "../stages/pipeline.ts";
import { Routes } from "../streams/routes.ts";
import { StreamNode } from "../streams/stream-node.ts";
import { Topology } from "../streams/topology.ts";
import { type FiredTimer, StateHandle } from "../tasks/state-handle.ts";

/** The parts of one streamlet's run, joined to each other but not yet to any log. */
export interface Assembly extends StreamletParts {
  readonly mode: DeliveryMode;
  readonly topology: Topology;
  /** Both by inlet. */
  readonly streams: Readonly<Record<string, StreamNode<unknown>>>;
  readonly readers: Readonly<Record<string, InletReader>>;
}

export function assemble(
  streamlet: Streamlet,
  binding: Binding,
  { connect, time, logger, track, commitInterval = 100, stallTimeout = 1000, following: given }: Environment,
  fail: (thrown: unknown) => void,
): Assembly {
  const mode = streamlet.exactlyOnce ? exactlyOnce : atLeastOnce;
  const following = { ...usualFollowing, ...given };
  const isFollowed = Object.values(binding.outlets).some(({ feedsEventTime }) => feedsEventTime);
  const pipeline: Pipeline = new Pipeline({
    time,
    track,
    fail,
    isFollowed,
    invoke: mode.invoker(isFollowed),
    newRetrier: (inlets) => errors.newRetrier(inlets),
  });
  const errors = new ErrorHandler(binding.onError, pipeline, logger);
  const routes = new Routes(binding.outlets);
  const outletOf = (emit: unknown): string | undefined => outlets.nameOf(emit);
  const topology = new Topology({ exactlyOnce: streamlet.exactlyOnce, routes, logger, following, outletOf });

  const streams: Record<string, StreamNode<unknown>> = {};
  const readers = mapValues(streamlet.inlets, (inlet, name) => {
    const node = new InletNode(name, inlet.atMostOnce, binding.inlets[name]?.relayed ?? false);
    const lineage = inlet.broadcast ? "keyless" : "positioned";
    const stream = new StreamNode<unknown>(pipeline, topology, {
      label: `inlets.${name}`,
      lineage,
      inlets: [node],
      feed: { inlets: [node], sources: [] },
    });
    streams[name] = stream;
    return new InletReader({ inlet, node, push: stream.push, pipeline, errors });
  });
  const nodes = Object.values(readers).map(({ node }) => node);
  const outlets = new OutletWriters(nodes, fail);

  const states = Object.entries(streamlet.state).map(([name, { ttl }], index) => {
    const openTimers = (state: StateHandle): StreamNode<FiredTimer> =>
      new StreamNode(pipeline, topology, {
        label: `state.${name}.timers()`,
        lineage: "keyed",
        inlets: nodes,
        feed: { inlets: [], sources: [state] },
      });
    return new StateHandle(name, index, ttl, { pipeline, openTimers });
  });
  const { punctuators, timekeepers } = topology;
  punctuators.push(...states);

  return {
    binding,
    mode,
    pipeline,
    errors,
    topology,
    streams,
    readers,
    states,
    punctuators,
    timekeepers,
    routes,
    following,
    logger,
    commitInterval,
    aligner: new PartitionAligner(binding.outlets, stallTimeout),
    outlets,
    topics: { connect, warn: (text) => logger.warn(text), now: () => time.now() },
  };
}
