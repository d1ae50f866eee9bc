import { check, Metric, record, shape } from "./support.ts";

const key = { kind: "field", field: "id" };
const watermark = { time: "value", unit: "milliseconds", latenessMs: 0 };

/** What a streamlet is, by the word that its name starts with. Any other is stateless TypeScript. */
const kinds = {
  window: () => ({
    state: { totals: { schema: record("demo.Total", { count: "int" }) } },
    exactlyOnce: true,
  }),
  container: () => ({ runtime: { kind: "container", image: "example/image:1" } }),
  flink: ([first, ...others]) => sql("flink", [first, ...others].join(" JOIN "), { [first]: watermark }),
  spark: (inlets) => sql("spark", inlets.join(" UNION ALL SELECT * FROM "), {}),
  clause: ([inlet]) => sql("spark", `${inlet} WATERMARK time DELAY OF INTERVAL 1 MINUTE`, {}),
};

function sql(kind, from, watermarks) {
  return { runtime: { kind, sql: { out: `SELECT * FROM ${from}` }, watermarks, outputMode: "append" } };
}

/**
 * Verifies a graph given as `{ topic: "producer producer > consumer consumer; settings" }`. A port has its topic's
 * name, but for the outlet `out` of SQL. The topics are on a line each, from line 3.
 */
export function checkFlow(topics: Record<string, string>, unkeyed: string[] = []) {
  const ports = new Map<string, { inlets: object; outlets: object }>();
  const lines = Object.entries(topics).map(([topic, text]) => {
    const [wiring, settings = ""] = text.split(";");
    const [producers, consumers] = wiring.split(">").map((names, index) =>
      (names.match(/\S+/g) ?? []).map((name) => {
        if (!ports.has(name)) ports.set(name, { inlets: {}, outlets: {} });
        const port = index === 0 && /^(flink|spark|clause)/.test(name) ? "out" : topic;
        const keyed = index === 0 ? !unkeyed.includes(topic) : name.startsWith("window");
        ports.get(name)[index === 0 ? "outlets" : "inlets"][port] = { schema: Metric, ...(keyed && { key }) };
        return `${name}.${port}`;
      }),
    );
    return `topics.${topic} { producers = [${producers}], consumers = [${consumers}], ${settings} }`;
  });
  const classOf = (name) => `demo.${name.toUpperCase()}`;
  const shapes = Object.fromEntries(
    [...ports].map(([name, own]) => [
      classOf(name),
      shape([], [], { ...own, ...kinds[name.replace(/\d+$/, "")]?.(Object.keys(own.inlets)) }),
    ]),
  );
  const streamlets = [...ports.keys()].map((name) => `${name} = ${classOf(name)}`);
  return check(`blueprint {\nstreamlets { ${streamlets} }\n${lines.join("\n")}\n}`, {
    shapes,
    kafka: "kafka:9092",
  });
}

/** `source` and then `length` streamlets with state, one after another. */
export function chainOf(length: number) {
  const name = (index) => (index === 0 ? "source" : `window${index}`);
  return Object.fromEntries(Array.from({ length }, (_, at) => [`t${at}`, `${name(at)} > ${name(at + 1)}`]));
}
