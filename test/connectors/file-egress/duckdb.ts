import { DuckDBInstance } from "@duckdb/node-api";

let connecting: Promise<any> | undefined;

/** The rows of a query, with what JSON has no type for as DuckDB's text. */
export async function query(sql: string) {
  const offline = { autoinstall_known_extensions: "false", threads: "1" };
  connecting ??= DuckDBInstance.create(":memory:", offline).then((instance) => instance.connect());
  return (await (await connecting).runAndReadAll(sql)).getRowObjectsJson();
}
