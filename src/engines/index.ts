export { type ContainerSpec, container } from "./define/container.ts";
export { flinkSql, type SparkSqlSpec, type SqlSpec, sparkSql, type Watermark } from "./define/sql.ts";
