import { mapValues } from "../../common/collections.ts";
import type { Binding } from "../../streamlet/binding.ts";
import type { Streamlet } from "../../streamlet/streamlet.ts";
import { ExactlyOnce } from "../delivery/exactly-once/exactly-once.ts";
import type { Environment } from "../environment.ts";
import { Recovery } from "../errors/error-handler.ts";
import { Intake } from "../inlets/inlet-reader.ts";
import { Outputs } from "../outlet-writers.ts";
import { Gate } from "../stages/backpressure.ts";
import { Pipeline } from "../stages/pipeline.ts";
import type { Cause } from "../stages/record-context.ts";
import { Flow } from "../streams/stream-node.ts";
import { Wiring } from "../streams/topology.ts";

/** The parts of one streamlet's run, joined to each other but not yet to any log. */
export interface Assembly {
  readonly pipeline: Pipeline;
  readonly recovery: Recovery;
  readonly wiring: Wiring;
  readonly exactlyOnce: ExactlyOnce;
  readonly outputs: Outputs;
  /** Both by inlet. */
  readonly flows: Readonly<Record<string, Flow<unknown>>>;
  readonly intakes: Readonly<Record<string, Intake>>;
}

export function assemble(
  streamlet: Streamlet,
  binding: Binding,
  surroundings: Environment,
  fail: (thrown: unknown) => void,
): Assembly {
  const { time, logger: log, track, commitInterval = 100 } = surroundings;
  const intakeOf = (name: string): Intake => intakes[name] as Intake;
  const countLate = ({ origins }: Cause): void => {
    for (const { source } of origins) intakeOf(source.inlet).stats.late++;
  };
  const pipeline: Pipeline = new Pipeline({
    time,
    track,
    newGuard: (gates) => recovery.newGuard(gates),
    countLate,
    fail,
    exactlyOnce: streamlet.exactlyOnce,
  });
  const recovery = new Recovery(binding.onError, {
    time,
    log,
    fail,
    track: (work) => pipeline.tracked(work),
    inlet: intakeOf,
    halted: () => pipeline.halted,
  });
  const wiring = new Wiring();
  const gates = mapValues(
    streamlet.inlets,
    (_, name) => new Gate(name, binding.inlets[name]?.repartitions?.topic.partitions ?? 1),
  );
  const exactlyOnce = new ExactlyOnce(streamlet, binding, {
    pipeline,
    wiring,
    gates,
    recovery,
    log,
    commitInterval,
    fail,
  });
  const outputs = new Outputs(Object.values(gates), fail);
  const flows = mapValues(
    streamlet.inlets,
    ({ broadcast }, name) =>
      new Flow<unknown>(
        pipeline,
        wiring,
        [gates[name] as Gate],
        `inlets.${name}`,
        broadcast ? "keyless" : "records",
      ),
  );
  const intakes: Record<string, Intake> = mapValues(streamlet.inlets, (inlet, name) => {
    const engine = exactlyOnce.engines.get(name);
    const hasState = engine !== undefined && Object.keys(streamlet.state).length > 0;
    const { push } = flows[name] as Flow<unknown>;
    const flushOutputs = (): Promise<void> => outputs.flush();
    return new Intake({
      name,
      inlet,
      pipeline,
      recovery,
      gate: gates[name] as Gate,
      push,
      engine,
      hasState,
      flushOutputs,
      fail,
    });
  });
  return { pipeline, recovery, wiring, exactlyOnce, outputs, flows, intakes };
}
