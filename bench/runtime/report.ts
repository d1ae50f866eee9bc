import type { ContenderName } from "./contenders.ts";
import { median } from "./series.ts";

const rows = {
  recordsPerSecond: { label: "Records a second", digits: 0 },
  cpuSecondsPerMillion: { label: "CPU seconds per million", digits: 2 },
  peakMiB: { label: "Peak memory, MiB", digits: 0 },
  tenfoldPeakMiB: { label: "Peak memory at ten times the records, MiB", digits: 0 },
  tenfoldRecordsPerSecond: { label: "Records a second at ten times the records", digits: 0 },
  launchMs: { label: "Launch to first record, ms", digits: 0 },
  p50Ms: { label: "p50 latency at 1,000 a second, ms", digits: 2 },
  p99Ms: { label: "p99 latency at 1,000 a second, ms", digits: 2 },
  idleCpuPercent: { label: "Idle CPU, % of a core", digits: 2 },
  windowsRecordsPerSecond: { label: "Windows: records a second", digits: 0 },
  windowsCpuSecondsPerMillion: { label: "Windows: CPU seconds per million", digits: 2 },
  windowsPeakMiB: { label: "Windows: peak memory, MiB", digits: 0 },
  restoreMs: { label: "Restore: launch to first results, ms", digits: 0 },
  restoreKeysPerSecond: { label: "Restore: keys a second", digits: 0 },
  restoreCpuSeconds: { label: "Restore: CPU seconds", digits: 2 },
  restorePeakMiB: { label: "Restore: peak memory, MiB", digits: 0 },
};

type Figure = keyof typeof rows;
export type Figures = Partial<Record<Figure, number>>;
export type Results = Partial<Record<ContenderName, Figures>>;

export interface Run {
  readonly contender: ContenderName;
  readonly figures: Figures;
}

interface Target {
  readonly label: string;
  readonly ours: Figure;
  /** What ours is divided by, if anything. */
  readonly over?: readonly [ContenderName, Figure];
  readonly is: keyof typeof comparisons;
  readonly limit: number;
}

export interface Verdict {
  readonly label: string;
  readonly target: string;
  readonly measured: number;
  readonly met: boolean;
}

const comparisons = {
  "at least": (value: number, limit: number) => value >= limit,
  "at most": (value: number, limit: number) => value <= limit,
  under: (value: number, limit: number) => value < limit,
};

const titles = {
  streamwright: "Streamwright",
  "kafka-streams": "Kafka Streams",
  quix: "Quix Streams",
  kafkajs: "kafkajs",
  "streamwright-avsc": "Streamwright on avsc",
};

const targets: readonly Target[] = [
  against("kafka-streams", "recordsPerSecond", "at least", 1),
  against("quix", "recordsPerSecond", "at least", 3),
  against("kafkajs", "recordsPerSecond", "at least", 3),
  against("kafka-streams", "peakMiB", "at most", 1 / 3),
  {
    label: "Peak memory at ten times the records ÷ at one",
    ours: "tenfoldPeakMiB",
    over: ["streamwright", "peakMiB"],
    is: "at most",
    limit: 1.1,
  },
  against("kafka-streams", "launchMs", "at most", 1 / 2),
  against("kafka-streams", "p99Ms", "at most", 1),
  { label: rows.idleCpuPercent.label, ours: "idleCpuPercent", is: "under", limit: 1 },
  against("kafka-streams", "windowsRecordsPerSecond", "at least", 1),
  against("kafka-streams", "restoreKeysPerSecond", "at least", 1),
];

function against(peer: ContenderName, ours: Figure, is: Target["is"], limit: number): Target {
  const label = `${rows[ours].label.replace(/, (ms|MiB)$/, "")} ÷ ${titles[peer]}`;
  return { label, ours, over: [peer, ours], is, limit };
}

export function mediansOf(runs: readonly Run[]): Results {
  const results: Results = {};
  for (const contender of new Set(runs.map((run) => run.contender))) {
    const own = runs.filter((run) => run.contender === contender);
    results[contender] = Object.fromEntries(
      (Object.keys(rows) as Figure[]).flatMap((figure) => {
        const values = own.flatMap(({ figures }) => figures[figure] ?? []);
        return values.length > 0 ? [[figure, median(values)]] : [];
      }),
    );
  }
  return results;
}

/** A target with a side that was not measured is left out. */
export function verdictsOf(results: Results): Verdict[] {
  return targets.flatMap(({ label, ours, over, is, limit }) => {
    const value = results.streamwright?.[ours];
    const divisor = over ? results[over[0]]?.[over[1]] : 1;
    if (value === undefined || divisor === undefined) return [];
    const measured = value / divisor;
    return {
      label,
      target: `${is} ${Number(limit.toFixed(2))}`,
      measured,
      met: comparisons[is](measured, limit),
    };
  });
}

export function markdownOf(results: Results): string {
  const contenders = Object.keys(results) as ContenderName[];
  const figures = Object.entries(rows).flatMap(([figure, { label, digits }]) => {
    const values = contenders.map((contender) => results[contender]?.[figure as Figure]);
    if (values.every((value) => value === undefined)) return [];
    return [[label, ...values.map((value) => (value === undefined ? "" : format(value, digits)))]];
  });
  const verdicts = verdictsOf(results).map(({ label, target, measured, met }) => [
    label,
    target,
    format(measured, 2),
    met ? "met" : "missed",
  ]);
  const tables = [table(["Measure", ...contenders.map((contender) => titles[contender])], figures)];
  if (verdicts.length > 0) tables.push(table(["Streamwright", "Target", "Measured", "Verdict"], verdicts));
  return tables.join("\n\n");
}

export function table(head: readonly string[], body: readonly (readonly string[])[]): string {
  const widths = head.map((_, column) => Math.max(...[head, ...body].map((row) => row[column]?.length ?? 0)));
  return [head, widths.map((width) => "-".repeat(width)), ...body]
    .map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join(" | ")} |`)
    .join("\n");
}

function format(value: number, digits: number): string {
  return value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
}
