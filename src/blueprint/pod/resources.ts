import { sortedRecord } from "../../common/collections.ts";
import { closest } from "../../problems/suggest.ts";
import type { PodSettings, Quantities } from "../model/app.ts";
import { amountOf } from "../model/quantity.ts";
import {
  isSet,
  readDotted,
  readFields,
  refuse,
  type Setting,
  scalarText,
  unknownKey,
} from "../reading/setting.ts";
import { conflict, isQualifiedName } from "./rules.ts";

interface Quantity {
  readonly setting: Setting;
  readonly text: string;
  readonly amount: number;
}

const quantityPattern = /^(\+?(?:\d+(?:\.\d*)?|\.\d+))([eE][-+]?\d+|[KMGTPE]i|[numkMGTPE]?)$/;
const standard = ["cpu", "memory", "ephemeral-storage"];

export function readResources(section: Setting | undefined): PodSettings["resources"] {
  const fields = readFields(section, ["requests", "limits"]);
  const [requests, limits] = [readQuantities(fields.requests), readQuantities(fields.limits)];
  for (const [name, request] of requests) {
    const limit = limits.get(name);
    if (limit && request.amount > limit.amount) {
      const fault = `is \`${request.text}\`, more than its limit of \`${limit.text}\``;
      conflict(request.setting, fault, "Lower the request or raise the limit.");
    } else if (!standard.includes(name) && request.amount !== limit?.amount) {
      conflict(request.setting, "has no equal limit", `Set \`limits."${name}"\` to the same amount.`);
    }
  }
  return {
    ...(requests.size > 0 && { requests: asText(requests) }),
    ...(limits.size > 0 && { limits: asText(limits) }),
  };
}

function readQuantities(section: Setting | undefined): Map<string, Quantity> {
  const quantities = new Map<string, Quantity>();
  for (const setting of readDotted(section).filter(isSet)) {
    const { key } = setting;
    const isKnown = standard.includes(key) || key.startsWith("hugepages-") || isExtended(key);
    const quantity = isKnown ? readQuantity(setting) : unknownKey(setting, standard);
    if (quantity) quantities.set(key, quantity);
  }
  return quantities;
}

function readQuantity(setting: Setting): Quantity | undefined {
  const { key, value, report } = setting;
  const text = scalarText(value) ?? "";
  const [, digits, unit] = quantityPattern.exec(text) ?? [];
  if (digits === undefined) return refuse(setting, "a Kubernetes quantity", quantityHint(key, text));
  // Rounded, so that `100m` equals `0.1`.
  const amount = Number(amountOf(text).toPrecision(15));
  if (isExtended(key) && !Number.isInteger(amount))
    return refuse(setting, "a whole number", "Write one such as `1`.");
  if (unit === "m" && key !== "cpu") {
    const message = `\`${setting.path}\` is in thousandths of a byte.`;
    report.warning("suspicious-quantity", message, value.place, `Did you mean \`${digits}Mi\`?`);
  }
  return { setting, text, amount };
}

function quantityHint(resource: string, text: string): string {
  if (resource === "cpu") return "Write cores, as in `0.5`, or thousandths of one, as in `500m`.";
  const [, digits, written = ""] = /^([\d.]+)\s*([a-z]+?)b?$/i.exec(text) ?? [];
  const unit = closest(written, ["k", "M", "G", "T", "Ki", "Mi", "Gi", "Ti"]);
  return unit?.toLowerCase() === written.toLowerCase()
    ? `Did you mean \`${digits}${unit}\`?`
    : "Write one such as `512Mi` or `2G`.";
}

/** Such as `nvidia.com/gpu`. */
function isExtended(resource: string): boolean {
  return resource.includes("/") && isQualifiedName(resource);
}

function asText(quantities: ReadonlyMap<string, Quantity>): Quantities {
  return sortedRecord(Array.from(quantities, ([name, { text }]) => [name, text]));
}
