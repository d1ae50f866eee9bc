import { inlet, outlet, streamlet } from "streamwright";
import { Metric, SensorData } from "#schemas/sensordata";

export const SensorDataToMetrics = streamlet({
  description: "Makes a metric of each measurement in a reading",
  inlets: { in: inlet(SensorData) },
  outlets: { out: outlet(Metric, { key: "deviceId" }) },
  logic({ inlets, outlets }) {
    inlets.in
      .flatMap(({ deviceId, timestamp, measurements }) =>
        Object.entries(measurements).map(([name, value]) => ({ deviceId, timestamp, name, value })),
      )
      .to(outlets.out);
  },
});
