import * as engines from "streamwright/engines";
import { ports } from "./core.ts";

const queries = {
  inlets: { orders: ports[0] },
  outlets: { out: ports[1] },
  sql: { out: "SELECT * FROM orders" },
};

export const Container = engines.container({ image: "acme/scorer:1" });
export const Flink = engines.flinkSql(queries);
export const Spark = engines.sparkSql(queries);

export const runtime = Spark.runtime;
export const timeOf = <T>(watermark: engines.Watermark<T>) => watermark.time;
export const renamed = { ...engines };
