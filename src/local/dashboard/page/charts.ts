import { most } from "../../../common/numbers.ts";
import type { Part, TrendPoint } from "../views.ts";
import { ask } from "./ask.ts";
import { element, setText, shape } from "./dom.ts";
import { count, counted } from "./figures.ts";

type Figure = Exclude<keyof TrendPoint, "secondsAgo">;

interface ChartKind {
  readonly title: string;
  /** What the legend calls each line that it can have. */
  readonly names: Partial<Record<Figure, string>>;
  /** Its scale reaches this at least, so that a few records in flight do not look like a backlog. */
  readonly leastTop: number;
}

const kinds: readonly ChartKind[] = [
  { title: "Records a second", names: { rate: "", rateIn: "in", rateOut: "out" }, leastTop: 1 },
  { title: "Lag", names: { lag: "" }, leastTop: 20 },
];

/** Charts of a part's last minutes, with a line for each figure that is wanted. */
export function trendCharts(
  part: Part,
  wanted: Partial<Record<Figure, boolean>>,
): { root: HTMLElement; update(): Promise<void> } {
  const drawn = kinds.flatMap((kind) => {
    const lines = (Object.entries(kind.names) as [Figure, string][]).filter(([figure]) => wanted[figure]);
    return lines.length > 0 ? [chart(kind, lines)] : [];
  });
  return {
    root: element("div", { class: "charts" }, ...drawn.map(({ root }) => root)),
    async update() {
      const points = await ask<TrendPoint[]>("trend", { ...part });
      for (const { draw } of drawn) draw(points);
    },
  };
}

/** It is drawn in a square of 100 and stretched. Its text is outside the drawing, and so keeps its shape. */
function chart(
  { title, leastTop }: ChartKind,
  lines: readonly (readonly [Figure, string])[],
): { root: HTMLElement; draw(points: readonly TrendPoint[]): void } {
  const paths = lines.map(([figure]) => ({ figure, path: shape("path", { class: figure }) }));
  const plot = shape("svg", { role: "img", viewBox: "0 0 100 100", preserveAspectRatio: "none" });
  plot.append(...paths.map(({ path }) => path));
  const keys = lines.map(
    ([figure, name]) => name !== "" && element("span", { class: `key ${figure}` }, name),
  );
  const [top, start] = [element("span"), element("span")];
  const axis = (name: string, ...ends: (Node | string)[]): HTMLElement =>
    element("div", { class: `axis ${name}`, "aria-hidden": "true" }, ...ends);
  return {
    root: element(
      "figure",
      { class: "chart" },
      element("figcaption", {}, title, ...keys),
      axis("values", top, element("span", {}, "0")),
      plot,
      axis("times", start, element("span", {}, "now")),
    ),
    draw(points) {
      const minutes = Math.max(1, Math.ceil((points[0]?.secondsAgo ?? 0) / 60));
      const ceiling = roundUp(
        most(lines, ([figure]) => most(points, (point) => point[figure] ?? 0), leastTop),
      );
      for (const { figure, path } of paths)
        path.setAttribute("d", lineOf(points, figure, minutes * 60, ceiling));
      setText(top, count(ceiling));
      setText(start, `${minutes} min ago`);
      const summaries = lines.map(([figure, name]) => `${name} ${summaryOf(points, figure)}`.trim());
      plot.setAttribute(
        "aria-label",
        `${title}, over ${counted(minutes, "minute")}: ${summaries.join("; ")}`,
      );
    },
  };
}

/** To 1, 2 or 5 times a power of ten, so that the scale seldom changes. */
function roundUp(value: number): number {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([1, 2, 5].find((step) => step * power >= value) ?? 10);
}

/** SVG path data, broken where the figure is not known. A stretch starts with a dot, which shows a lone point. */
function lineOf(points: readonly TrendPoint[], figure: Figure, seconds: number, ceiling: number): string {
  const steps = points.map(({ secondsAgo, [figure]: value }, index) => {
    if (typeof value !== "number") return "";
    const place = [secondsAgo / seconds, value / ceiling].map((share) => (100 - 100 * share).toFixed(2));
    return typeof points[index - 1]?.[figure] === "number" ? `L${place}` : `M${place}h0`;
  });
  return steps.join("");
}

/** What a line shows, for those who cannot see it. */
function summaryOf(points: readonly TrendPoint[], figure: Figure): string {
  const values = points.flatMap((point) => point[figure] ?? []);
  if (values.length === 0) return "not known";
  const [lowest, highest] = [Math.min(...values), Math.max(...values)];
  return `from ${count(values[0])} to ${count(values.at(-1))}, lowest ${count(lowest)}, highest ${count(highest)}`;
}
