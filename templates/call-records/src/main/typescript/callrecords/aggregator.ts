import { inlet, keyedState, outlet, param, streamlet, tumbling } from "streamwright";
import { AggregatedCallStats, CallRecord, CallTotals, InvalidRecord } from "#schemas/callrecords";
import { faultOf } from "./validation.ts";

// Windows are kept for each key, so one key gives figures over all calls.
const source = inlet(CallRecord, { key: () => "all" });

// Each source has an inlet and a topic of its own, so the window waits for the slowest of them.
export const CallStatsAggregator = streamlet({
  description: "Merges the sources, sets invalid calls aside, and sums up each window",
  inlets: { north: source, south: source, posted: source },
  outlets: {
    stats: outlet(AggregatedCallStats, { key: () => "all" }),
    invalid: outlet(InvalidRecord),
    late: outlet(CallRecord, { key: "user" }),
  },
  state: { totals: keyedState(CallTotals) },
  params: {
    window: param.duration({ default: "1 minute", description: "The time that each report covers" }),
    lateness: param.duration({ default: "1 minute", description: "How far out of order a source may be" }),
  },
  logic({ inlets, outlets, state, params }) {
    inlets.north
      .merge(inlets.south, inlets.posted)
      // Before the window, so that an invalid call's timestamp cannot move event time.
      .filter((record) => {
        const error = faultOf(record);
        if (error !== undefined) outlets.invalid.emit({ record, error });
        return error === undefined;
      })
      .window(tumbling(params.window), {
        time: (call) => call.timestamp * 1000n,
        lateness: params.lateness,
        // No more than `lateness`, so that one call from a wrong clock makes no other late.
        maxJump: params.lateness,
        late: outlets.late,
      })
      .aggregate(state.totals, {
        initial: () => ({ calls: 0n, duration: 0n }),
        add: ({ calls, duration }, call) => ({ calls: calls + 1n, duration: duration + call.duration }),
      })
      .map(({ start, end, value: { calls, duration } }) => ({
        startTime: start,
        windowDuration: (end.getTime() - start.getTime()) / 1000,
        calls,
        avgCallDuration: Number(duration) / Number(calls),
        totalCallDuration: duration,
      }))
      .to(outlets.stats);
  },
});
