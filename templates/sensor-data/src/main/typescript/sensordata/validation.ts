import { inlet, outlet, param, streamlet } from "streamwright";
import { InvalidMetric, Metric } from "#schemas/sensordata";

export const MetricsValidation = streamlet({
  description: "Sets impossible readings aside",
  inlets: { in: inlet(Metric) },
  outlets: {
    valid: outlet(Metric, { key: "deviceId" }),
    invalid: outlet(InvalidMetric, { key: (bad) => bad.metric.deviceId }),
  },
  params: { floor: param.double({ default: 0, description: "The lowest value that can be true" }) },
  logic({ inlets, outlets, params }) {
    inlets.in.forEach((metric) => {
      if (metric.value >= params.floor) outlets.valid.emit(metric);
      else outlets.invalid.emit({ metric, error: `${metric.name} is below ${params.floor}` });
    });
  },
});
