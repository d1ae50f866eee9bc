// The pipeline under test. Each stage signs what it passes on with its process id.
import { avro, inlet, json, outlet, streamlet } from "streamwright";
import { httpIngress } from "streamwright/connectors";

export interface Order {
  key: string;
  sequence: number;
  parts: number;
}

export interface Part {
  key: string;
  sequence: number;
  part: number;
  via: number[];
}

const record = (name: string, fields: object) => ({
  type: "record",
  name,
  fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
});

export const Order = json(avro<Order>(record("Order", { key: "string", sequence: "int", parts: "int" })));
export const Part = avro<Part>(
  record("Part", { key: "string", sequence: "int", part: "int", via: { type: "array", items: "int" } }),
);

const signed = (part: Part) => ({ ...part, via: [...part.via, process.pid] });
export const partsOf = ({ key, sequence, parts }: Order) =>
  Array.from({ length: parts }, (_, part) => signed({ key, sequence, part, via: [] }));

export const Ingress = httpIngress(Order, { key: "key" });

export const Split = streamlet({
  inlets: { in: inlet(Order) },
  outlets: { out: outlet(Part, { key: "key" }) },
  logic: ({ inlets, outlets }) => inlets.in.flatMap(partsOf).to(outlets.out),
});

export const SplitAtMostOnce = streamlet({
  inlets: { in: inlet(Order, { atMostOnce: true }) },
  outlets: { out: outlet(Part, { key: "key" }) },
  logic: ({ inlets, outlets, clock }) =>
    inlets.in
      .mapAsync(64, (order) => clock.sleep(100).then(() => order))
      .flatMap(partsOf)
      .to(outlets.out),
});

export const Enrich = streamlet({
  inlets: { in: inlet(Part) },
  outlets: { out: outlet(Part, { key: "key" }) },
  logic: ({ inlets, outlets, clock }) =>
    inlets.in
      // Uneven delays, so that calls end in another order than they began.
      .mapAsync(512, (part) =>
        clock.sleep((part.sequence * 37 + part.part * 83) % 200).then(() => signed(part)),
      )
      .to(outlets.out),
});

/** It writes JSON, which the checker reads without any of our code. */
export const Pack = streamlet({
  inlets: { in: inlet(Part) },
  outlets: { out: outlet(json(Part), { key: "key" }) },
  logic: ({ inlets, outlets }) =>
    inlets.in
      .batch(300, 250)
      .flatMap((parts) => parts.map(signed))
      .to(outlets.out),
});

/** In place of `Pack`: it loses one record, repeats one, and lets one be overtaken. */
export const Saboteur = streamlet({
  inlets: { in: inlet(Part) },
  outlets: { out: outlet(json(Part), { key: "key" }) },
  logic({ inlets, outlets }) {
    const delayed: Part[] = [];
    inlets.in
      .flatMap((part) => {
        if (part.key !== "key-0" || part.part !== 0) return [part];
        if (part.sequence === 0) return [];
        if (part.sequence === 1) return [part, part];
        if (part.sequence !== 2) return [part, ...delayed.splice(0)];
        delayed.push(part);
        return [];
      })
      .to(outlets.out);
  },
});
