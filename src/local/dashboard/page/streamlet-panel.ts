import type { DeadLettersView, LogLine, StreamletView } from "../views.ts";
import { ask } from "./ask.ts";
import { trendCharts } from "./charts.ts";
import { element, note, redrawing, section, setText } from "./dom.ts";
import { eventTimeSection } from "./event-time.ts";
import { count, rate, timeOfDay } from "./figures.ts";
import { figureRow, heading, linkTo, type Panel, table } from "./parts.ts";
import { recordList, scroller } from "./record-list.ts";

const linesShown = 500;

export function streamletPanel(streamlet: StreamletView): Panel {
  const { name, className, description, runtime, params, inlets, outlets } = streamlet;
  const [figures, setFigures] = figureRow(["In", "Out", "Lag", "Errors", "Restarts"]);
  const [reads, writes] = [inlets.length > 0, outlets.length > 0];
  const charts = trendCharts(
    { kind: "streamlet", name },
    { rateIn: reads && !runtime, rateOut: writes && !runtime, lag: reads },
  );
  const [eventTime, showEventTime] = eventTimeSection({ namesStreamlets: false });
  const state = element("span");
  const log = logView(name);
  const letters = scroller("Dead letters, newest first");
  const showLetters = redrawing(letters, (all: DeadLettersView[] | string) =>
    typeof all === "string"
      ? [note(all)]
      : all.length === 0
        ? [note("None.")]
        : all.flatMap((each) => lettersOf(name, each)),
  );
  const ports = (side: string, list: StreamletView["inlets"]): (string | HTMLElement)[][] =>
    list.map(({ port, topic }) => [`${side} “${port}”`, linkTo({ kind: "topic", name: topic })]);
  const settings = params.map((param) => [
    param.name,
    element("span", {}, element("code", {}, param.value), param.description && note(param.description)),
  ]);
  return {
    content: [
      heading(name, runtime ? `${runtime} streamlet` : "streamlet"),
      ...(description ? [note(description)] : []),
      figures,
      charts.root,
      table([["State", state], ["Class", className], ...ports("Inlet", inlets), ...ports("Outlet", outlets)]),
      eventTime,
      section("Log", log.root),
      section("Dead letters", letters),
      section("Parameters", settings.length > 0 ? table(settings) : note("None.")),
    ],
    async update(live) {
      const now = live.streamlets[name];
      if (now === undefined) return;
      const { rateIn, rateOut, lag, errors, restarts, health, replicas } = now;
      setFigures({
        In: rate(rateIn),
        Out: rate(rateOut),
        Lag: count(lag),
        Errors: count(errors),
        Restarts: count(restarts),
      });
      setText(state, replicas > 1 ? `${health}, ${replicas} replicas` : health);
      showEventTime([[name, now.eventTime]]);
      await charts.update();
      await log.update(replicas > 1);
      showLetters(
        await ask<DeadLettersView[]>("dead-letters", { name }).catch((error: Error) => error.message),
      );
    },
  };
}

function lettersOf(streamlet: string, { inlet, records, hasMore }: DeadLettersView): Node[] {
  const [whose, args] =
    inlet === undefined
      ? ["its input. Once you have dealt with them", `${streamlet} --discard`]
      : [`inlet “${inlet}”. To try again`, `${streamlet}.${inlet} --replay`];
  const command = element("code", {}, `streamwright dead-letters ${args}`);
  const amount = hasMore ? `The newest ${records.length} of` : `${records.length} from`;
  return [element("p", { class: "note" }, `${amount} ${whose}: `, command), recordList(records)];
}

/** It follows the end of the log, unless its reader has scrolled back. */
function logView(name: string): { root: HTMLElement; update(withReplicas: boolean): Promise<void> } {
  const root = scroller("Log, oldest first");
  root.classList.add("log");
  let after = 0;
  return {
    root,
    async update(withReplicas) {
      const lines = (await ask<LogLine[]>("logs", { name, after: String(after) })).filter(
        ({ id }) => id > after,
      );
      const wasAtEnd = root.scrollHeight - root.scrollTop - root.clientHeight < 20;
      for (const { id, time, level, replica, text } of lines) {
        const lead = `${timeOfDay(time)} ${withReplicas ? `#${replica} ` : ""}${level} `;
        root.append(element("div", { "data-level": level }, element("span", { class: "about" }, lead), text));
        after = id;
      }
      while (root.childElementCount > linesShown) root.firstElementChild?.remove();
      if (wasAtEnd) root.scrollTop = root.scrollHeight;
    },
  };
}
