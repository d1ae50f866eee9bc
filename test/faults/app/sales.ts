// Event time across topics: a source and three stages with state, each of which changes the key.
import { avro, inlet, json, keyedState, outlet, param, streamlet, text, tumbling } from "streamwright";

export interface Sale {
  id: number;
  shop: string;
  item: string;
  time: number;
}

export interface Count {
  item: string;
  time: number;
  count: number;
}

const recordOf = <T>(name: string, fields: object) =>
  avro<T>({ type: "record", name, fields: Object.entries(fields).map(([name, type]) => ({ name, type })) });

const Sale = recordOf<Sale>("Sale", { id: "int", shop: "string", item: "string", time: "double" });
const Count = recordOf<Count>("Count", { item: "string", time: "double", count: "int" });
const Total = avro<number>("int");

const [stepMs, lateness] = [20, 200];
const time = (record: { time: number }) => record.time;
const counting = { initial: () => 0, add: (count: number) => count + 1 };

/** One shop has half of the sales, and every seventh is reported by a second shop as well. */
function reportsOf(id: number, start: number): Sale[] {
  const sale = { id, item: `item-${(id * id) % 23}`, time: start + id * stepMs - ((id * 37) % lateness) };
  const shops = id % 7 === 0 ? [id, id + 1] : [id];
  return shops.map((at) => ({ ...sale, shop: ["north", "east", "north", "south"][at % 4]! }));
}

/** Reports each sale when it is due. After an outage it goes on where it was, with sales that are old by then. */
export const Till = streamlet({
  outlets: { out: outlet(json(Sale), { key: "shop" }) },
  params: { start: param.double(), end: param.double({ default: Number.MAX_SAFE_INTEGER }) },
  logic({ lead, params, clock }) {
    lead(async ({ saved, signal, sleep, commit }) => {
      for (let next = Number(saved.get("next") ?? 0); !signal.aborted; await sleep(100)) {
        const due = Math.floor((Math.min(clock.now(), params.end) - params.start) / stepMs);
        while (next < due && !signal.aborted) {
          const [from, to] = [next, Math.min(due, next + 1000)];
          await commit(({ outlets, save }) => {
            for (let id = from; id < to; id++)
              for (const sale of reportsOf(id, params.start)) outlets.out.emit(sale);
            save("next", String(to));
          });
          next = to;
        }
      }
    });
  },
});

export const Dedupe = streamlet({
  inlets: { in: inlet(json(Sale), { key: "id" }) },
  outlets: { out: outlet(Sale, { key: "item" }) },
  state: { seen: keyedState(avro<boolean>("boolean")) },
  logic: ({ inlets, outlets, state }) =>
    inlets.in.forEach((sale) => {
      if (!state.seen.get()) outlets.out.emit(sale);
      state.seen.set(true);
    }),
});

export const CountItems = streamlet({
  inlets: { in: inlet(Sale, { key: "item" }) },
  outlets: { out: outlet(Count, { key: "item" }) },
  state: { counts: keyedState(Total) },
  logic: ({ inlets, outlets, state }) =>
    inlets.in
      .window(tumbling("500 ms"), { time, lateness })
      .aggregate(state.counts, counting)
      .map(({ key, start, value }) => ({ item: key, time: start.getTime(), count: value }))
      .to(outlets.out),
});

/** Sums the counts by their item's last digit, and finds each tenth sale the counts that are near it. */
export const Report = streamlet({
  inlets: {
    in: inlet(Count, { key: ({ item }) => item.slice(-1) }),
    counts: inlet(Count, { key: "item" }),
    sales: inlet(Sale, { key: "item" }),
  },
  outlets: { out: outlet(text()) },
  state: { totals: keyedState(Total), sales: keyedState(Sale), counts: keyedState(Count) },
  logic({ inlets, outlets, state }) {
    inlets.in
      .window(tumbling("2 seconds"), { time })
      .aggregate(state.totals, { initial: () => 0, add: (total, { count }) => total + count })
      .map(({ key, start, value }) => `total ${start.getTime()} ${key} ${value}`)
      .to(outlets.out);
    inlets.sales
      .filter(({ id }) => id % 10 === 0)
      .leftJoin(inlets.counts, {
        within: "300 ms",
        left: { state: state.sales, time },
        right: { state: state.counts, time },
      })
      .map(
        ({ left, right }) =>
          `near ${left.time} ${left.id} ${right ? `${right.time} ${right.count}` : "none"}`,
      )
      .to(outlets.out);
  },
});

/** Only declares the key of a topic that a test writes. */
export const Shops = streamlet({ outlets: { out: outlet(json(Sale), { key: "shop" }) }, logic() {} });

export const CountSeconds = streamlet({
  inlets: { in: inlet(json(Sale), { key: "item" }) },
  outlets: { out: outlet(text()) },
  state: { counts: keyedState(Total) },
  logic: ({ inlets, outlets, state }) =>
    inlets.in
      .window(tumbling("1 second"), { time })
      .aggregate(state.counts, counting)
      .map(({ key, start, value }) => `${start.getTime()} ${key} ${value}`)
      .to(outlets.out),
});
