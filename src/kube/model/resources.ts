import type { V1ResourceRequirements } from "@kubernetes/client-node";
import type { PodSettings } from "../../blueprint/model/app.ts";
import { amountOf } from "../../blueprint/model/quantity.ts";

const defaultRequests = { cpu: "100m", memory: "128Mi" };

/** The configured resources over our default requests, which give way to a lower limit. */
export function resourcesOf({ requests, limits }: PodSettings["resources"] = {}): V1ResourceRequirements {
  const defaults = Object.entries(defaultRequests).map(([resource, request]) => {
    const limit = limits?.[resource];
    return [resource, limit !== undefined && amountOf(limit) < amountOf(request) ? limit : request];
  });
  return { requests: { ...Object.fromEntries(defaults), ...requests }, limits };
}

export function mebibytesOf(quantity: string): number {
  return Math.floor(amountOf(quantity) / 2 ** 20);
}
