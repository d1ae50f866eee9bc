import { text } from "node:stream/consumers";
import type { AppStreamlet, AppTopic } from "../../blueprint/model/app.ts";
import { sendRepeatable } from "../../common/http.ts";
import { sum } from "../../common/numbers.ts";
import {
  errorsIn,
  type Flows,
  flowsBetween,
  type Reading,
  readingOf,
  total,
} from "../../runtime/process/metrics-reading.ts";
import { podContract } from "../../runtime/process/pod-contract.ts";
import { type Connect, logOf } from "../../runtime/topics/open-topic.ts";
import type { ReplicaId } from "../events/events.ts";
import type { RunningApp } from "../reloader.ts";
import { repartitionsOf } from "./app-view.ts";
import { eventTimeViews } from "./event-time-view.ts";
import { type InletLag, inletLags, knownSum } from "./inlet-lags.ts";
import { RecentSamples } from "./recent-samples.ts";
import type { RunHistory } from "./run-history.ts";
import { timeoutMs, withTimeout } from "./timeout.ts";
import type { Health, LiveView, StreamletFigures, TopicFigures } from "./views.ts";

export type Figures = Pick<LiveView, "streamlets" | "topics">;

/** What is known of a streamlet's ports. */
interface Measured {
  readonly figures: StreamletFigures;
  readonly flows: readonly Flows[];
  readonly lags: Readonly<Record<string, InletLag>>;
}

/** Several pages share one measurement. */
const shortestPeriodMs = 700;

const worstFirst: readonly Health[] = ["crashed", "starting", "running"];

/** Measures a running application, from its replicas' metrics and its log. */
export class MetricsCollector {
  readonly #history: RunHistory;
  readonly #connect: Connect;
  /** By address, which is new for each life of a replica. */
  readonly #readings = new RecentSamples<Reading>();
  readonly #ends = new RecentSamples<{ readonly end: number; readonly at: number }>();
  #latest: { readonly of: RunningApp; readonly figures: Promise<Figures>; doneAt?: number } | undefined;

  constructor(history: RunHistory, connect: Connect) {
    this.#history = history;
    this.#connect = connect;
  }

  figures(running: RunningApp): Promise<Figures> {
    const age = performance.now() - (this.#latest?.doneAt ?? performance.now());
    if (this.#latest?.of === running && age < shortestPeriodMs) return this.#latest.figures;
    const figures = this.#measure(running).finally(() =>
      Object.assign(latest, { doneAt: performance.now() }),
    );
    const latest = { of: running, figures };
    this.#latest = latest;
    return figures;
  }

  async #measure(running: RunningApp): Promise<Figures> {
    const { app } = running;
    const [measured, growths] = await Promise.all([
      Promise.all(app.streamlets.map(async (it) => [it.name, await this.#streamlet(it, running)] as const)),
      Promise.all(app.topics.map((topic) => this.#growth(topic))),
    ]);
    const streamlets = new Map(measured);
    const transactional = new Set(
      app.streamlets.filter(({ shape }) => shape.exactlyOnce).map(({ name }) => name),
    );
    const topics = app.topics.map(({ id, producers, consumers }, index): [string, TopicFigures] => {
      const growth = growths[index] as Omit<TopicFigures, "lag">;
      const lags = consumers.flatMap(
        ({ streamlet, port }) => streamlets.get(streamlet)?.lags[port]?.source ?? [],
      );
      const written = producers.map(({ streamlet, port }) =>
        total(streamlets.get(streamlet)?.flows ?? [], "outlets", "rate", port),
      );
      // A transaction's marker takes an offset too, so there the producers' own counts are the truer.
      const isCounted =
        producers.some(({ streamlet }) => transactional.has(streamlet)) && !written.includes(null);
      const rate = isCounted && growth.rate !== null ? sum(written as number[]) : growth.rate;
      return [id, { ...growth, rate, lag: lags.length > 0 ? Math.max(...lags) : null }];
    });
    for (const { id, streamlet, port } of repartitionsOf(app)) {
      const { flows, lags } = streamlets.get(streamlet) as Measured;
      topics.push([
        id,
        { rate: total(flows, "inlets", "rate", port), lag: lags[port]?.repartition ?? null, end: null },
      ]);
    }
    return {
      streamlets: Object.fromEntries(measured.map(([name, { figures }]) => [name, figures])),
      topics: Object.fromEntries(topics),
    };
  }

  async #streamlet(streamlet: AppStreamlet, running: RunningApp): Promise<Measured> {
    const { name, shape } = streamlet;
    const replicas = running.replicas.filter((replica) => replica.streamlet === name);
    const scrapes = await Promise.all(replicas.map((replica) => this.#scrape(replica)));
    const answered = scrapes.filter((scrape) => scrape !== undefined);
    const flows = answered.map(({ earlier, reading }) => flowsBetween(earlier ?? reading, reading));
    const isWhole = replicas.length > 0 && answered.length === replicas.length;
    const hasRates = answered.some(({ earlier }) => earlier !== undefined);
    const lags = await inletLags(streamlet, running, isWhole ? flows : undefined);
    const grouped = Object.entries(lags).filter(([inlet]) => !shape.inlets[inlet]?.broadcast);
    const healths = replicas.map((replica) => this.#history.stateOf(replica).health);
    const figures: StreamletFigures = {
      health: worstFirst.find((health) => healths.includes(health)) ?? "stopped",
      replicas: replicas.length,
      restarts: this.#history.restartsOf(name),
      rateIn: hasRates ? total(flows, "inlets", "rate") : null,
      rateOut: hasRates ? total(flows, "outlets", "rate") : null,
      lag: knownSum(grouped.flatMap(([, { source, repartition }]) => [source, repartition])),
      errors: errorsIn(flows),
      eventTime: eventTimeViews(
        answered.map(({ reading }) => reading),
        running.app,
      ),
    };
    return { figures, flows, lags };
  }

  async #scrape(replica: ReplicaId): Promise<{ earlier?: Reading; reading: Reading } | undefined> {
    const { admin } = this.#history.stateOf(replica);
    if (!admin) return undefined;
    try {
      const response = await sendRepeatable(new URL(admin + podContract.metricsPath), {
        signal: AbortSignal.timeout(timeoutMs),
      });
      const reading = readingOf(await text(response));
      return { earlier: this.#readings.add(admin, reading), reading };
    } catch {
      return undefined;
    }
  }

  async #growth(topic: AppTopic): Promise<Omit<TopicFigures, "lag">> {
    const asking = logOf(topic, "consumer", this.#connect).then((log) =>
      topic.pattern === undefined ? log.partitions(topic.name) : undefined,
    );
    const partitions = await withTimeout(asking).catch(() => undefined);
    if (partitions === undefined) return { rate: null, end: null };
    const [end, at] = [sum(partitions.map((partition) => partition.end)), performance.now()];
    const before = this.#ends.add(topic.name, { end, at });
    return {
      end,
      rate: before && at > before.at ? (Math.max(0, end - before.end) * 1000) / (at - before.at) : null,
    };
  }
}
