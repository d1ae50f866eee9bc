// Small streamlets, each for one documented outcome.
import { avro, inlet, json, outlet, param, streamlet, text } from "streamwright";
import { httpIngress } from "streamwright/connectors";

const ports = { inlets: { in: inlet(text()) }, outlets: { out: outlet(text()) } };

export const Copy = streamlet({ ...ports, logic: ({ inlets, outlets }) => inlets.in.to(outlets.out) });

export const Sign = streamlet({
  ...ports,
  logic: ({ inlets, outlets }) => inlets.in.map((line) => `${line} ${process.pid}`).to(outlets.out),
});

/** Posts each record to a service, and then passes it on. */
export const Call = streamlet({
  ...ports,
  params: { url: param.string() },
  logic: ({ inlets, outlets, params, signal }) =>
    inlets.in
      .mapAsync(4, async (line) => {
        const { ok, status } = await fetch(params.url, { method: "POST", body: line, signal });
        if (!ok) throw Object.assign(new Error(`It answered ${status}.`), { outage: status >= 500 });
        return `${line} ${process.pid}`;
      })
      .to(outlets.out),
});

/** Says with each record how many names it knows by then. */
export const LookUp = streamlet({
  inlets: { in: inlet(text()), names: inlet(text(), { broadcast: true }) },
  outlets: ports.outlets,
  logic({ inlets, outlets, log }) {
    const names = new Set<string>();
    inlets.names.forEach((name) => log.info(`Knows ${names.add(name).size}.`));
    inlets.in.map((line) => `${line} ${process.pid} ${names.size}`).to(outlets.out);
  },
});

const reading = (...fields: object[]) => avro({ type: "record", name: "Reading", fields });
const OldReading = reading(
  { name: "sensor", type: "string" },
  { name: "retired", type: "boolean" },
  { name: "value", type: "int" },
);
const NewReading = reading(
  { name: "value", type: "double" },
  { name: "unit", type: "string", default: "kW" },
  { name: "sensor", type: "string" },
);

export const OldIngress = httpIngress(OldReading);
export const NewIngress = httpIngress(NewReading);

export const NewReader = streamlet({
  inlets: { in: inlet(NewReading) },
  outlets: { out: outlet(json(NewReading)) },
  logic: ({ inlets, outlets }) => inlets.in.to(outlets.out),
});
