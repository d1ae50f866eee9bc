import { inlet, outlet, streamlet } from "streamwright";
import { InvalidMetric, Metric } from "#schemas/bench";

export const Validation = streamlet({
  inlets: { in: inlet(Metric) },
  outlets: {
    valid: outlet(Metric, { key: "deviceId" }),
    invalid: outlet(InvalidMetric, { key: (bad) => bad.metric.deviceId }),
  },
  logic({ inlets, outlets }) {
    inlets.in.forEach((metric) => {
      if (metric.value >= 0) outlets.valid.emit(metric);
      else outlets.invalid.emit({ metric, error: `${metric.name} is negative` });
    });
  },
});
