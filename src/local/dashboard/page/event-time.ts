import { roughDuration } from "../../../common/text.ts";
import type { EventTimeView, HoldView } from "../views.ts";
import { type Child, element, section, setText } from "./dom.ts";
import { count } from "./figures.ts";
import { columns, linkTo } from "./parts.ts";

/** Each streamlet's windows and joins. */
type EventTimes = readonly (readonly [streamlet: string, views: readonly EventTimeView[]])[];

interface Row extends EventTimeView {
  readonly streamlet: string;
}

/** Watermarks, dropped records and who holds time back, and a function that sets them. It hides while there are none. */
export function eventTimeSection({
  namesStreamlets,
}: {
  namesStreamlets: boolean;
}): [HTMLElement, (all: EventTimes) => void] {
  const content = element("div");
  const root = section("Event time", content);
  root.hidden = true;
  const nameOf = ({ streamlet, state }: Row): Child[] =>
    namesStreamlets ? [linkTo({ kind: "streamlet", name: streamlet }), ` “${state}”`] : [`“${state}”`];
  let drawn: { outline: string; rows: ReturnType<typeof drawRow>[] } | undefined;
  return [
    root,
    (all) => {
      const rows = all.flatMap(([streamlet, views]) =>
        views.map((view) => ({
          streamlet,
          ...view,
          holds: view.holds.toSorted((a, b) => a.by.localeCompare(b.by)),
        })),
      );
      // Figures change each second. Drawing anew for those would take the focus from a link.
      const outline = JSON.stringify(rows, ["streamlet", "state", "holds", "by", "why"]);
      if (drawn?.outline !== outline) {
        drawn = { outline, rows: rows.map((row) => drawRow(row, nameOf)) };
        content.replaceChildren(
          columns(
            ["Window or join", "Watermark (UTC)", "Late dropped"],
            drawn.rows.map(({ line }) => line),
          ),
          element("ul", { class: "holds" }, ...drawn.rows.flatMap(({ holds }) => holds)),
        );
      }
      for (const [index, row] of rows.entries()) drawn.rows[index]?.update(row);
      root.hidden = rows.length === 0;
    },
  ];
}

function drawRow(
  row: Row,
  nameOf: (row: Row) => Child[],
): { line: HTMLElement; holds: HTMLElement[]; update(now: Row): void } {
  const [time, age, dropped] = [element("div"), element("div", { class: "about" }), element("td")];
  const lengths = row.holds.map(() => element("span"));
  const holdItem = ({ by, part, why }: HoldView, index: number): HTMLElement =>
    element(
      "li",
      {},
      "Time in ",
      ...nameOf(row),
      " has been held back for ",
      lengths[index],
      " by ",
      part ? linkTo(part) : by,
      `, ${why}.`,
    );
  return {
    line: element(
      "tr",
      {},
      element("th", { scope: "row" }, ...nameOf(row)),
      element("td", {}, time, age),
      dropped,
    ),
    holds: row.holds.map(holdItem),
    update({ watermark, lateDropped, holds }) {
      setText(time, watermark?.replace(/T(.*)\..*/, " $1") ?? "–");
      setText(age, watermark === null ? "" : ageOf(watermark));
      setText(dropped, count(lateDropped));
      dropped.classList.toggle("bad", lateDropped > 0);
      for (const [index, { seconds }] of holds.entries())
        setText(lengths[index] as Element, roughDuration(seconds));
    },
  };
}

function ageOf(watermark: string): string {
  const seconds = (Date.now() - Date.parse(watermark)) / 1000;
  return `${roughDuration(Math.abs(seconds))} ${seconds < 0 ? "ahead of" : "behind"} the clock`;
}
