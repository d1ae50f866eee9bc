import * as sw from "streamwright";
import { Order, order, type Payment } from "./schemas.ts";

export const schemas = [sw.avro<Order>({}), sw.json(Order), sw.text(), sw.bytes()] as const;
export const ports = [sw.inlet(Order), sw.outlet(Order)] as const;
export const params = {
  string: sw.param.string(),
  int: sw.param.int(),
  double: sw.param.double(),
  boolean: sw.param.boolean(),
  duration: sw.param.duration(),
  size: sw.param.size(),
};
export const declared = [sw.keyedState(Order), sw.volume("/mnt")] as const;
export const windows = [sw.tumbling(1), sw.sliding(2, 1), sw.sessions(1)] as const;
export const codecs = [sw.codecOf(Order), sw.avroBlockDecoder(Order, Order)] as const;
export const described = [sw.typeOf(Order), sw.randomRecordsOf(Order)] as const;
export const read = (chunks: AsyncIterable<Uint8Array>) => sw.readJsonRecords(chunks);
export const errors = (thrown: unknown) => ({
  record: sw.isRecordError(thrown) ? thrown : undefined,
  json: sw.isJsonRecordsError(thrown) ? thrown : undefined,
  outage: sw.isOutage(thrown),
  marked: sw.withVerdict(new RangeError(), "stop"),
});

export const Bare = sw.streamlet({ logic() {} });
export const Full = sw.streamlet({
  inlets: { in: sw.inlet(Order) },
  outlets: { out: sw.outlet(Order) },
  params,
  volumes: { data: sw.volume("/mnt") },
  state: { latest: sw.keyedState(Order) },
  server: true,
  logic() {},
});

export function operators(
  orders: sw.Stream<Order>,
  payments: sw.Stream<Payment>,
  state: sw.State<Payment>,
  join: sw.JoinOptions<Order, Payment>,
) {
  const sum = { initial: () => order, add: (total: Payment) => total, merge: (total: Payment) => total };
  return {
    map: orders.map(({ id }) => id),
    filter: orders.filter(({ amount }) => amount > 0),
    flatMap: orders.flatMap(({ amount }) => [amount]),
    mapAsync: orders.mapAsync(1, async ({ time }) => time),
    batch: orders.batch(1),
    merge: orders.merge(payments),
    throttle: orders.throttle(1),
    withPosition: orders.withPosition(),
    pause: orders.pause(),
    window: orders.window(sw.tumbling(1)),
    sessionWindow: orders.window(sw.sessions(1)),
    aggregate: orders.window(sw.tumbling(1)).aggregate(state, sum),
    sessionAggregate: orders.window(sw.sessions(1)).aggregate(state, sum),
    withEventTime: orders.withEventTime(state, { time: ({ time }) => time }),
    join: orders.join(payments, join),
    leftJoin: orders.leftJoin(payments, join),
    joinTable: orders.joinTable(payments, state),
    forEach: orders.forEach(() => {}),
    to: orders.to({ emit() {} }),
    toWriters: orders.toWriters(1, () => ({ write() {}, commit() {} })),
    timers: state.timers(),
    side: join.left,
  };
}

// The members of public types, and the arguments of public functions, lead to more types.
export const members = (context: sw.Context, turn: sw.Turn, type: sw.DataType) => ({
  ...context,
  setting: context.config.setting,
  info: context.log.info,
  commit: turn.commit,
  streamlet: { ...Full },
  key: ports[0].key,
  paramType: params.int.type,
  definition: Order.definition,
  kind: type.kind,
});
export const wrapped = (...[spec]: Parameters<typeof sw.streamlet>) => ({ spec, made: sw.streamlet(spec) });
export const keyed = <T>(options: sw.PortOptions<T>) => options.key;
export const renamed = { ...sw };
