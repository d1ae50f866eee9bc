// An application in which Flink and Spark count the same orders by three ways, each of which must give one result.
import { tempFolder } from "../../support/files.ts";
import { recordOf, timestamp } from "./jobs.ts";

export const order = recordOf("Order", { id: "int", product: "string", shop: "string", at: timestamp });
export const count = recordOf("Count", { since: timestamp, orders: "long" });

/** By engine, the outlets that count orders in windows of ten seconds. */
export const counters = {
  flink: ["direct", "relayed", "windowed", "firsts", "unrefunded"],
  spark: ["direct", "relayed", "windowed"],
};

const streamlets = `
import { avro, inlet, keyedState, outlet, streamlet, tumbling } from "streamwright";
import { flinkSql, sparkSql } from "streamwright/engines";

const [Order, Count] = [avro(${JSON.stringify(order)}), avro(${JSON.stringify(count)})];

export const rekey = streamlet({
  inlets: { in: inlet(Order) },
  outlets: { out: outlet(Order, { key: "id" }) },
  logic: ({ inlets, outlets }) => inlets.in.to(outlets.out),
});

export const dedupe = streamlet({
  inlets: { in: inlet(Order, { key: "id" }) },
  outlets: { out: outlet(Order, { key: "product" }) },
  state: { seen: keyedState(avro("boolean")) },
  logic: ({ inlets, outlets, state }) =>
    inlets.in.forEach((order) => {
      if (!state.seen.get()) outlets.out.emit(order);
      state.seen.set(true);
    }),
});

export const seconds = streamlet({
  inlets: { in: inlet(Order, { key: "shop" }) },
  outlets: { out: outlet(Count) },
  state: { counts: keyedState(avro("int")) },
  logic: ({ inlets, outlets, state }) =>
    inlets.in
      .window(tumbling("1 second"), { time: (order) => order.at, lateness: "1 s" })
      .aggregate(state.counts, { initial: () => 0, add: (count) => count + 1 })
      .map(({ start, value }) => ({ since: start, orders: BigInt(value) }))
      .to(outlets.out),
});

const inlets = { orders: inlet(Order), mixed: inlet(Order), counts: inlet(Count) };
const placed = { time: "at", lateness: "1 s" };
const watermarks = { orders: placed, mixed: placed, counts: { time: "since" } };
const outletsOf = (sql) => Object.fromEntries(Object.keys(sql).map((name) => [name, outlet(Count)]));

const tumble = (rows, time = "at", sum = "COUNT(*)") =>
  \`WITH counted AS (\${rows}) SELECT window_start AS since, \${sum} AS orders
   FROM TUMBLE(TABLE counted, DESCRIPTOR(\\\`\${time}\\\`), INTERVAL '10' SECOND) GROUP BY window_start, window_end\`;
const onFlink = {
  direct: tumble("SELECT * FROM orders"),
  relayed: tumble("SELECT * FROM mixed"),
  windowed: tumble("SELECT * FROM counts", "since", "SUM(orders)"),
  firsts: tumble(\`SELECT * FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY id ORDER BY \\\`at\\\`) AS place FROM mixed)
    WHERE place = 1\`),
  unrefunded: tumble(\`SELECT o.\\\`at\\\` FROM orders o LEFT JOIN refunds r
    ON o.id = r.id AND r.\\\`at\\\` BETWEEN o.\\\`at\\\` AND o.\\\`at\\\` + INTERVAL '1' SECOND\`),
};
export const flink = flinkSql({
  inlets: { ...inlets, refunds: inlet(Order) },
  watermarks: { ...watermarks, refunds: placed },
  outlets: outletsOf(onFlink),
  sql: onFlink,
});

const window = (table, time = "at", sum = "COUNT(*)") =>
  \`SELECT window.start AS since, \${sum} AS orders FROM \${table} GROUP BY window(\${time}, '10 seconds')\`;
const onSpark = { direct: window("orders"), relayed: window("mixed"), windowed: window("counts", "since", "SUM(orders)") };
export const spark = sparkSql({ inlets, watermarks, outlets: outletsOf(onSpark), sql: onSpark });
`;

/** Its topics are `<app>.orders`, `<app>.refunds` and `<app>-<engine>-<outlet>`. */
export function timedApp(app: string) {
  const names = ["rekey", "dedupe", "seconds", "flink", "spark"];
  const results = Object.entries(counters).flatMap(([engine, outlets]) =>
    outlets.map((name) => `${app}-${engine}-${name} { partitions = 1, producers = [${engine}.${name}] }`),
  );
  return tempFolder({
    "package.json": JSON.stringify({ name: app, type: "module" }),
    "src/timed.ts": streamlets,
    "blueprint.conf": `blueprint {
      streamlets { ${names.map((name) => `${name} = timed.${name}`)} }
      topics {
        orders { managed = false, topic.name = ${app}.orders, consumers = [rekey.in, seconds.in, flink.orders, spark.orders] }
        refunds { managed = false, topic.name = ${app}.refunds, consumers = [flink.refunds] }
        ${app}-by-id { partitions = 3, producers = [rekey.out], consumers = [dedupe.in] }
        ${app}-by-product { partitions = 4, producers = [dedupe.out], consumers = [flink.mixed, spark.mixed] }
        ${app}-counts { partitions = 2, producers = [seconds.out], consumers = [flink.counts, spark.counts] }
        ${results.join("\n")}
      }
    }`,
    "local.conf": `streamwright {
      # A replica that is frozen keeps its partitions.
      kafka-clusters.default.consumer-config { session.timeout.ms = 300000, heartbeat.interval.ms = 300 }
      # So that a backlog takes several batches.
      runtimes.spark.config.spark.streamwright.maxRecordsPerBatch = 10000
    }`,
  });
}
