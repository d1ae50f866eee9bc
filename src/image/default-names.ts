export const defaultBase = "node:24-bookworm-slim";

/** The nearest tag to a version such as `1.2.0+build.5`. */
export function tagFor(version: string): string {
  return version.replace(/^[.-]|[^\w.-]/g, "_").slice(0, 128) || "latest";
}

/** An engine's image shares the application's repository, which is known to exist and to take the same login. */
export function engineTag(tag: string, engine: string): string {
  return `${tag.slice(0, 127 - engine.length)}-${engine}`;
}
