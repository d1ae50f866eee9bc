import type { LiveView, Part } from "../views.ts";
import { type Child, element, setText } from "./dom.ts";

/** What stands beside the graph. */
export interface Panel {
  readonly content: readonly Node[];
  update(live: LiveView): void | Promise<void>;
}

/** The chosen part is in the address, so that Back and a reload work. */
export function hashOf({ kind, name }: Part): string {
  return `#${kind}/${encodeURIComponent(name)}`;
}

export function linkTo(part: Part, text: string = part.name): HTMLAnchorElement {
  return element("a", { href: hashOf(part) }, text);
}

export function heading(title: string, kind: string): HTMLElement {
  return element(
    "header",
    {},
    element("h2", { tabindex: "-1" }, title),
    element("span", { class: "kind" }, kind),
    element("a", { href: "#", class: "close", "aria-label": "Close", title: "Close (Esc)" }, "×"),
  );
}

/** A row of labelled figures, and a function that sets them. */
export function figureRow<Label extends string>(
  labels: readonly Label[],
): [HTMLElement, (values: Record<Label, string>) => void] {
  const cells = labels.map((label) => [label, element("dd", {}, "–")] as const);
  const row = cells.map(([label, cell]) => element("div", {}, element("dt", {}, label), cell));
  return [
    element("dl", { class: "figures" }, ...row),
    (values) => {
      for (const [label, cell] of cells) setText(cell, values[label]);
    },
  ];
}

/** A table with a heading for each column, and its figures to the right. */
export function columns(headings: readonly string[], rows: readonly HTMLElement[]): HTMLElement {
  const head = element("tr", {}, ...headings.map((heading) => element("th", { scope: "col" }, heading)));
  return element("table", { class: "columns" }, element("thead", {}, head), element("tbody", {}, ...rows));
}

export function table(rows: readonly (readonly Child[])[]): HTMLElement {
  const lines = rows.map(([label, ...cells]) =>
    element(
      "tr",
      {},
      element("th", { scope: "row" }, label),
      ...cells.map((cell) => element("td", {}, cell)),
    ),
  );
  return element("table", { class: "facts" }, element("tbody", {}, ...lines));
}
