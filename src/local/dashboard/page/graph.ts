import { sum } from "../../../common/numbers.ts";
import type { AppView, BoxView, LiveView, Picture } from "../views.ts";
import { element, setText, shape } from "./dom.ts";
import { count, counted, rate } from "./figures.ts";
import { hashOf } from "./parts.ts";

interface DrawnBox {
  readonly box: BoxView;
  readonly link: HTMLAnchorElement;
  readonly figures: HTMLElement;
  readonly alarm: HTMLElement;
}

export interface Graph {
  readonly root: HTMLElement;
  update(live: LiveView): void;
  /** Marks the part with this hash as chosen, and gives its link. */
  choose(hash: string): HTMLElement | undefined;
}

const directions: Readonly<Record<string, readonly [x: number, y: number]>> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

/** Each part is a link. Together they are one stop for Tab, and the arrow keys move among them. */
export function drawGraph({ picture, streamlets }: AppView): Graph {
  const runtimes = new Map(streamlets.map(({ name, runtime }) => [name, runtime]));
  const boxes = picture.boxes.map((box) =>
    drawBox(box, box.kind === "streamlet" ? runtimes.get(box.name) : undefined),
  );
  const [wires, paths] = drawWires(picture);
  const root = element("div", { class: "picture" }, wires, ...boxes.map(({ link }) => link));
  Object.assign(root.style, { width: `${picture.width}px`, height: `${picture.height}px` });

  const makeTabStop = (stop: EventTarget | null | undefined): void => {
    for (const { link } of boxes) link.tabIndex = link === stop ? 0 : -1;
  };
  makeTabStop(boxes[0]?.link);
  root.addEventListener("focusin", ({ target }) => makeTabStop(target));
  root.addEventListener("keydown", (event) => {
    const [from, direction] = [boxes.find(({ link }) => link === event.target), directions[event.key]];
    if (from === undefined || direction === undefined || event.altKey) return;
    event.preventDefault();
    nearest(from, direction, boxes)?.link.focus();
  });

  return {
    root,
    update(live) {
      for (const box of boxes) showFigures(box, live);
      for (const { topic, path } of paths)
        path.classList.toggle("flowing", (live.topics[topic]?.rate ?? 0) > 0);
    },
    choose(hash) {
      const chosen = boxes.find(({ box }) => hashOf(box) === hash)?.link;
      for (const { link } of boxes) link.setAttribute("aria-current", String(link === chosen));
      return chosen;
    },
  };
}

function drawBox(box: BoxView, runtime: string | undefined): DrawnBox {
  const [figures, alarm] = [element("span", { class: "numbers" }), element("span", { class: "alarm" })];
  const name = element("span", { class: "name" }, box.name, runtime && element("small", {}, ` ${runtime}`));
  const middle = element("span", { class: "middle" }, name, " ", figures);
  Object.assign(middle.style, { left: `${box.middle.x}px`, top: `${box.middle.y}px` });
  const ports = box.ports.map((port) => {
    const label = element("span", { class: "port", "aria-hidden": "true" }, port.name);
    Object.assign(label.style, { left: `${port.x}px`, top: `${port.y}px` });
    return label;
  });
  const kind = element("span", { class: "unseen" }, `${box.kind} `);
  const link = element(
    "a",
    { href: hashOf(box), class: `part ${box.kind}` },
    kind,
    middle,
    " ",
    alarm,
    ...ports,
  );
  const [left, top, width, height] = [box.x, box.y, box.width, box.height].map((pixels) => `${pixels}px`);
  Object.assign(link.style, { left, top, width, height });
  return { box, link, figures, alarm };
}

function showFigures({ box, link, figures, alarm }: DrawnBox, live: LiveView): void {
  const topic = box.kind === "topic" ? live.topics[box.name] : undefined;
  const streamlet = box.kind === "streamlet" ? live.streamlets[box.name] : undefined;
  const lag = (topic ?? streamlet)?.lag ?? null;
  const flow = streamlet
    ? [streamlet.rateIn, streamlet.rateOut].filter((each) => each !== null)
    : [topic?.rate];
  const passing = flow.length === 2 ? `${count(flow[0])} → ${rate(flow[1])}` : rate(flow[0]);
  setText(figures, lag === null ? passing : `${passing} · lag ${count(lag)}`);
  if (streamlet === undefined) return;
  const { health, errors, restarts, eventTime } = streamlet;
  const dropped = sum(eventTime.map(({ lateDropped }) => lateDropped));
  const troubles = [
    errors && counted(errors, "error"),
    restarts && counted(restarts, "restart"),
    dropped && `${count(dropped)} dropped`,
  ].filter(Boolean);
  const isHeld = eventTime.some(({ holds }) => holds.length > 0);
  setText(
    alarm,
    [health !== "running" && health, isHeld && "held back", ...troubles].filter(Boolean).join(" · "),
  );
  link.dataset.health = health === "running" && troubles.length > 0 ? "troubled" : health;
}

function drawWires({
  width,
  height,
  isMirrored,
  wires,
}: Picture): [SVGElement, { topic: string; path: SVGElement }[]] {
  // In this order each vertical line clears a gap in the horizontal lines that it crosses.
  const paths = (["across", "gaps", "along", "tips"] as const).flatMap((layer) =>
    wires.map((wire) => ({ topic: wire.topic, path: shape("path", { class: layer, d: wire[layer] }) })),
  );
  const svg = shape("svg", { width, height, "aria-hidden": "true" });
  const group = svg.appendChild(shape("g", isMirrored ? { transform: "matrix(0 1 1 0 0 0)" } : {}));
  group.append(...paths.map(({ path }) => path));
  return [svg, paths];
}

/** The closest box that lies that way. One that is off to the side counts as further. */
function nearest(
  from: DrawnBox,
  [x, y]: readonly [number, number],
  boxes: readonly DrawnBox[],
): DrawnBox | undefined {
  const middleX = ({ box }: DrawnBox): number => box.x + box.middle.x;
  const middleY = ({ box }: DrawnBox): number => box.y + box.middle.y;
  const distance = (to: DrawnBox): number => {
    const [dx, dy] = [middleX(to) - middleX(from), middleY(to) - middleY(from)];
    const ahead = dx * x + dy * y;
    return ahead > 0 ? ahead + 3 * Math.abs(dx * y + dy * x) : Number.POSITIVE_INFINITY;
  };
  return boxes.filter((to) => Number.isFinite(distance(to))).sort((a, b) => distance(a) - distance(b))[0];
}
