import { logger } from "streamwright/connectors";
import { InvalidMetric, Metric } from "#schemas/sensordata";

export const ValidMetricLogger = logger(Metric);
export const InvalidMetricLogger = logger(InvalidMetric);
