import type { AppView } from "../views.ts";
import { element, note, setText } from "./dom.ts";
import { eventTimeSection } from "./event-time.ts";
import { count } from "./figures.ts";
import { columns, linkTo, type Panel } from "./parts.ts";

const headings = ["Streamlet", "In/s", "Out/s", "Lag", "Errors", "Restarts"];

/** Every streamlet in one table, for when the graph is too large to take in. */
export function overview({ streamlets }: AppView): Panel {
  const rows = streamlets
    .toSorted((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }))
    .map(({ name }) => {
      const cells = headings.slice(1).map(() => element("td"));
      const health = element("span", { class: "alarm" });
      const title = element("th", { scope: "row" }, linkTo({ kind: "streamlet", name }), " ", health);
      return { name, cells, health, row: element("tr", {}, title, ...cells) };
    });
  const figuresTable = columns(
    headings,
    rows.map(({ row }) => row),
  );
  figuresTable.classList.add("overview");
  const [eventTime, showEventTime] = eventTimeSection({ namesStreamlets: true });
  return {
    content: [
      element("header", {}, element("h2", { tabindex: "-1" }, "Overview")),
      figuresTable,
      eventTime,
      note(
        "Choose a topic for its records, or a streamlet for its log; both have charts. In the graph, the arrow keys move, Enter opens and Esc closes.",
      ),
    ],
    update(live) {
      showEventTime(rows.map(({ name }) => [name, live.streamlets[name]?.eventTime ?? []]));
      for (const { name, cells, health, row } of rows) {
        const figures = live.streamlets[name];
        if (figures === undefined) continue;
        const { rateIn, rateOut, lag, errors, restarts } = figures;
        const values = [rateIn, rateOut, lag, errors, restarts];
        for (const [index, cell] of cells.entries()) {
          setText(cell, count(values[index]));
          cell.classList.toggle("bad", index >= values.length - 2 && Boolean(values[index]));
        }
        setText(health, figures.health === "running" ? "" : figures.health);
        row.dataset.health = figures.health;
      }
    },
  };
}
