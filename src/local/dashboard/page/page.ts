import type { AppView, LiveView } from "../views.ts";
import { ask } from "./ask.ts";
import { byId, setText } from "./dom.ts";
import { drawGraph, type Graph } from "./graph.ts";
import { overview } from "./overview.ts";
import { hashOf, type Panel } from "./parts.ts";
import { streamletPanel } from "./streamlet-panel.ts";
import { topicPanel } from "./topic-panel.ts";
import { Zoom } from "./zoom.ts";

const periodMs = 1000;

const [frame, aside, pause] = [byId("graph"), byId("panel"), byId("pause")];
const zoom = new Zoom(frame);
let shown: { app: AppView; graph: Graph; panel: Panel; chosen?: HTMLElement } | undefined;
let live: LiveView | undefined;

function panelFor(app: AppView): Panel {
  const streamlet = app.streamlets.find(({ name }) => hashOf({ kind: "streamlet", name }) === location.hash);
  const topic = app.topics.find(({ id }) => hashOf({ kind: "topic", name: id }) === location.hash);
  return streamlet ? streamletPanel(streamlet) : topic ? topicPanel(topic) : overview(app);
}

function openPanel(app: AppView, graph: Graph): Panel {
  const panel = panelFor(app);
  shown = { app, graph, panel, chosen: graph.choose(location.hash) };
  aside.replaceChildren(...panel.content);
  aside.scrollTop = 0;
  shown.chosen?.scrollIntoView({ block: "nearest", inline: "nearest" });
  return panel;
}

function showApp(app: AppView): void {
  const [graph, isFirst] = [drawGraph(app), shown === undefined];
  document.title = `${app.name} · Streamwright`;
  setText(byId("name"), app.name);
  setText(byId("where"), app.kafka === null ? "on the memory log" : `on Kafka at ${app.kafka}`);
  const focused = frame.querySelector("a:focus")?.getAttribute("href");
  frame.replaceChildren(graph.root);
  zoom.show(app.picture);
  if (isFirst) graph.root.querySelector("a")?.scrollIntoView({ block: "center", inline: "center" });
  openPanel(app, graph);
  [...frame.querySelectorAll("a")].find((link) => link.getAttribute("href") === focused)?.focus();
}

async function refresh(): Promise<void> {
  const latest = await ask<LiveView>("live");
  if (latest.revision !== shown?.app.revision) showApp(await ask<AppView>("app"));
  live = latest;
  setText(byId("problems-text"), live.problems);
  byId("problems").hidden = live.problems === "";
  shown?.graph.update(live);
  await shown?.panel.update(live);
}

addEventListener("hashchange", () => {
  if (shown === undefined) return;
  const before = shown.chosen;
  const panel = openPanel(shown.app, shown.graph);
  (shown.chosen ? aside.querySelector("h2") : before)?.focus();
  // If run-local has gone, the next refresh says so.
  if (live) Promise.resolve(panel.update(live)).catch(() => {});
});
addEventListener("keydown", ({ key }) => {
  if (key === "Escape" && shown?.chosen) location.hash = "";
});
for (const how of ["in", "out", "fit"] as const)
  byId(`zoom-${how}`).addEventListener("click", () => zoom.change(how));
pause.addEventListener("click", () =>
  pause.setAttribute("aria-pressed", String(pause.ariaPressed !== "true")),
);

for (;;) {
  if (!document.hidden && pause.ariaPressed !== "true") {
    const answered = await refresh().then(
      () => true,
      () => false,
    );
    byId("gone").hidden = answered;
  }
  await new Promise((resolve) => setTimeout(resolve, periodMs));
}
