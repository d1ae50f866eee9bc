import type { RecordView, TopicView } from "../views.ts";
import { ask } from "./ask.ts";
import { trendCharts } from "./charts.ts";
import { element, note, redrawing, section } from "./dom.ts";
import { count, counted, rate } from "./figures.ts";
import { figureRow, heading, linkTo, type Panel, table } from "./parts.ts";
import { recordList, scroller } from "./record-list.ts";

/** By topic, so that neither another panel nor a reload of the application loses what was typed. */
const drafts = new Map<string, string>();

export function topicPanel(topic: TopicView): Panel {
  const { id, name, schema, closed, producers, consumers } = topic;
  const [figures, setFigures] = figureRow(["Rate", "Lag"]);
  const charts = trendCharts({ kind: "topic", name: id }, { rate: true, lag: consumers.length > 0 });
  const latest = scroller("Latest records, newest first");
  const showRecords = redrawing(latest, (records: RecordView[] | string) =>
    typeof records === "string"
      ? [note(records)]
      : [records.length > 0 ? recordList(records) : note("None yet.")],
  );
  const ports = (refs: TopicView["producers"]): HTMLElement =>
    element(
      "span",
      { class: "links" },
      ...refs.map(({ streamlet, port }) =>
        linkTo({ kind: "streamlet", name: streamlet }, `${streamlet}.${port}`),
      ),
      refs.length === 0 && "no streamlet",
    );
  let shownEnd: number | null | undefined;
  return {
    content: [
      heading(id, "topic"),
      figures,
      charts.root,
      table([
        ...(name === id ? [] : [["In Kafka", name]]),
        ["Written by", ports(producers)],
        ["Read by", ports(consumers)],
      ]),
      ...(closed === undefined ? [section("Latest records", latest)] : [note(closed)]),
      ...(schema && closed === undefined ? [section("Send a record", sendForm(id, schema.example))] : []),
      ...(schema ? [section("Schema", note(schema.name), element("pre", {}, schema.text))] : []),
    ],
    async update(live) {
      const { rate: perSecond, lag, end } = live.topics[id] ?? {};
      setFigures({ Rate: rate(perSecond), Lag: count(lag) });
      await charts.update();
      if (closed !== undefined || end === shownEnd) return;
      const records = await ask<RecordView[]>("records", { name: id }).catch((error: Error) => error.message);
      showRecords(records);
      if (typeof records !== "string") shownEnd = end;
    },
  };
}

function sendForm(topic: string, example: string): HTMLElement {
  const text = element("textarea", { "aria-label": "The record, as JSON", spellcheck: "false" });
  text.value = drafts.get(topic) ?? example;
  text.rows = Math.min(12, text.value.split("\n").length);
  const outcome = element("p", { role: "status" });
  const button = element("button", { type: "submit", title: "Ctrl+Enter" }, "Send");
  const form = element("form", {}, text, element("div", { class: "actions" }, button, outcome));
  let sending = false;
  text.addEventListener("input", () => drafts.set(topic, text.value));
  text.addEventListener("keydown", ({ key, ctrlKey, metaKey }) => {
    if (key === "Enter" && (ctrlKey || metaKey)) form.requestSubmit();
  });
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (sending) return;
    sending = true;
    Object.assign(outcome, { className: "", textContent: "Sending…" });
    try {
      const { sent } = await ask<{ sent: number }>("records", { name: topic }, text.value);
      outcome.textContent = `Sent ${counted(sent, "record")}.`;
    } catch (thrown) {
      Object.assign(outcome, { className: "bad", textContent: (thrown as Error).message });
    }
    sending = false;
  });
  return form;
}
