/** What one replica's metrics say of a port. Counts are since the replica started. */
export interface PortReading {
  records: number;
  errors: number;
  /** Of an inlet, where Kafka answered in time. */
  lag?: number;
}

export interface Reading {
  /** When it was taken, in milliseconds of `performance.now()`. */
  readonly at: number;
  readonly inlets: ReadonlyMap<string, PortReading>;
  readonly outlets: ReadonlyMap<string, PortReading>;
}

export interface PortFlow extends Readonly<PortReading> {
  /** Records a second. */
  readonly rate: number;
}

/** What passes through a replica's ports. */
export type Flows = Readonly<Record<"inlets" | "outlets", ReadonlyMap<string, PortFlow>>>;

const sample = /^streamwright_(inlet|outlet)_(records|errors|lag)(?:_total)?\{port="([^"]+)"\} (\S+)/gm;

/** Reads the text that `metricsOf` serves. */
export function readingOf(text: string, at = performance.now()): Reading {
  const sides = { inlet: new Map<string, PortReading>(), outlet: new Map<string, PortReading>() };
  for (const [, side, name, port = "", value] of text.matchAll(sample)) {
    const ports = sides[side as keyof typeof sides];
    ports.set(port, { records: 0, errors: 0, ...ports.get(port), [name as string]: Number(value) });
  }
  return { at, inlets: sides.inlet, outlets: sides.outlet };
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
