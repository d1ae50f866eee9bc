import { errorsIn, type Flows, total } from "../../runtime/process/metrics-reading.ts";

/** Of all a streamlet's replicas and ports together. Null where it has no such port, or Kafka did not say. */
export interface Traffic {
  /** Records a second. */
  readonly rateIn: number | null;
  readonly rateOut: number | null;
  readonly lag: number | null;
  /** Failed attempts, since each pod started. */
  readonly errors: number;
}

export function trafficOf(flows: readonly Flows[]): Traffic {
  return {
    rateIn: rounded(total(flows, "inlets", "rate")),
    rateOut: rounded(total(flows, "outlets", "rate")),
    lag: total(flows, "inlets", "lag"),
    errors: errorsIn(flows) ?? 0,
  };
}

function rounded(rate: number | null): number | null {
  return rate === null ? null : Math.round(rate * 10) / 10;
}
