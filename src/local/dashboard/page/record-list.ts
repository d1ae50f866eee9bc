import type { RecordView } from "../views.ts";
import { element } from "./dom.ts";
import { timeOfDay } from "./figures.ts";

/** It scrolls, so the keyboard must be able to reach it. */
export function scroller(label: string): HTMLElement {
  return element("div", { class: "scroller", tabindex: "0", role: "group", "aria-label": label });
}

export function recordList(records: readonly RecordView[]): HTMLElement {
  const items = records.map(({ partition, offset, time, key, value, error }) => {
    const keyed = key === null ? "no key" : `key ${key}`;
    return element(
      "li",
      {},
      element(
        "div",
        { class: "about" },
        `${timeOfDay(time)} · partition ${partition}, offset ${offset} · ${keyed}`,
      ),
      error !== undefined && element("div", { class: "bad" }, error),
      element("code", {}, value),
    );
  });
  return element("ol", { class: "records" }, ...items);
}
