export const defaultBase = "node:24-bookworm-slim";
export const defaultEngineBases = {
  flink: "flink:2.2.1-scala_2.12-java17",
  spark: "apache/spark:4.2.1-scala2.13-java17-ubuntu",
} as const;

/** The nearest tag to a version such as `1.2.0+build.5`. */
export function tagFor(version: string): string {
  return version.replace(/^[.-]|[^\w.-]/g, "_").slice(0, 128) || "latest";
}

/** An engine's image shares the application's repository, which is known to exist and to take the same login. */
export function engineTag(tag: string, engine: string): string {
  return `${tag.slice(0, 127 - engine.length)}-${engine}`;
}
