/** What one replica's metrics say of a port. Counts are since the replica started. */
export interface PortReading {
  records: number;
  errors: number;
  /** Of an inlet, where Kafka answered in time. */
  lag?: number;
}

/** One line of the metrics. Its name lacks the prefix. */
export interface Sample {
  readonly name: string;
  readonly labels: Readonly<Record<string, string>>;
  readonly value: number;
}

export interface Reading {
  /** When it was taken, in milliseconds of `performance.now()`. */
  readonly at: number;
  readonly inlets: ReadonlyMap<string, PortReading>;
  readonly outlets: ReadonlyMap<string, PortReading>;
  /** The samples that are about a state, and so about the window or join that has it. */
  readonly states: readonly Sample[];
  /** Earlier releases do not. */
  readonly reportsEventTime: boolean;
}

export interface PortFlow extends Readonly<PortReading> {
  /** Records a second. */
  readonly rate: number;
}

/** What passes through a replica's ports. */
export type Flows = Readonly<Record<"inlets" | "outlets", ReadonlyMap<string, PortFlow>>>;

const sampleLine = /^streamwright_(\w+)\{(.*)\} (\S+)/gm;
const label = /(\w+)="((?:[^"\\]|\\.)*)"/g;
const portMetric = /^(inlet|outlet)_(records|errors|lag)(?:_total)?$/;

/** Reads the text that `metricsOf` serves. */
export function readingOf(text: string, at = performance.now()): Reading {
  const samples = Array.from(text.matchAll(sampleLine), ([, name = "", labels = "", value]) => ({
    name,
    labels: labelsIn(labels),
    value: Number(value),
  }));
  const sides = { inlet: new Map<string, PortReading>(), outlet: new Map<string, PortReading>() };
  for (const { name, labels, value } of samples) {
    const [, side, figure] = portMetric.exec(name) ?? [];
    if (figure === undefined || labels.port === undefined) continue;
    const ports = sides[side as keyof typeof sides];
    ports.set(labels.port, { records: 0, errors: 0, ...ports.get(labels.port), [figure]: value });
  }
  return {
    at,
    inlets: sides.inlet,
    outlets: sides.outlet,
    states: samples.filter(({ labels }) => labels.state !== undefined),
    // A metric is declared even where it has no samples.
    reportsEventTime: /^# TYPE streamwright_late_dropped_total /m.test(text),
  };
}

function labelsIn(text: string): Sample["labels"] {
  const unescaped = (value: string): string =>
    value.replace(/\\(.)/g, (_, letter) => (letter === "n" ? "\n" : letter));
  return Object.fromEntries(
    Array.from(text.matchAll(label), ([, name, value = ""]) => [name, unescaped(value)]),
  );
}

export function flowsBetween(earlier: Reading, later: Reading): Flows {
  const seconds = (later.at - earlier.at) / 1000;
  const flows = (side: keyof Flows): Map<string, PortFlow> =>
    new Map(
      Array.from(later[side], ([port, now]) => {
        const before = earlier[side].get(port)?.records ?? 0;
        // A count that fell is that of a replica which has restarted.
        const passed = now.records >= before ? now.records - before : now.records;
        return [port, { ...now, rate: seconds > 0 ? passed / seconds : 0 }];
      }),
    );
  return { inlets: flows("inlets"), outlets: flows("outlets") };
}

/** A figure summed over replicas and their ports, or one port. Null where there is no such port, or one lacks it. */
export function total(
  replicas: readonly Flows[],
  side: keyof Flows,
  figure: keyof PortFlow,
  port?: string,
): number | null {
  const values = replicas
    .flatMap((flows) => [...flows[side]])
    .filter(([name]) => port === undefined || name === port)
    .map(([, flow]) => flow[figure]);
  if (values.length === 0 || values.includes(undefined)) return null;
  return (values as number[]).reduce((sum, value) => sum + value);
}

/** An outlet's refusal fails the record that was being handled too, and is not counted twice. */
export function errorsIn(replicas: readonly Flows[]): number | null {
  const counts = (["inlets", "outlets"] as const).flatMap((side) => total(replicas, side, "errors") ?? []);
  return counts.length > 0 ? Math.max(...counts) : null;
}
