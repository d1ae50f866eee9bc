import { Misfit, misfit, within } from "./misfit.ts";
import { type Fields, fallbackOf, fieldOf, isFields, type MapType, type RecordType } from "./type.ts";

/**
 * Each record gets functions of its own, so that V8 sees one object shape and one callee at every site and
 * inlines them. Names enter the source only as JSON strings.
 */
export function compile<Compiled>(scope: Record<string, unknown>, source: string): Compiled {
  return new Function(...Object.keys(scope), `"use strict"; ${source}`)(...Object.values(scope));
}

/** Binds each of `values` to a constant: `step0`, `step1` and so on. */
export function constants(name: string, values: readonly unknown[]): string {
  return values.map((_, at) => `const ${name}${at} = ${name}s[${at}];`).join("");
}

/** A key of an object literal. A plain `"__proto__":` would set the prototype. */
export function literalKey(name: string): string {
  return name === "__proto__" ? '["__proto__"]' : JSON.stringify(name);
}

export type Write<Target> = (target: Target, value: unknown) => void;

/** Checks that a value is a record, and hands each field, or its fallback, to the step of the same index. */
export function recordWriter<Target>(record: RecordType, steps: readonly Write<Target>[]): Write<Target> {
  const names = record.fields.map(({ name }) => name);
  const fallbacks = record.fields.map(fallbackOf);
  const body = names.map((name, at) => {
    const key = JSON.stringify(name);
    return `at = ${at};
      value = ${name in Object.prototype ? `fieldOf(record, ${key})` : `record[${key}]`};
      ${fallbacks[at] ? `if (value === undefined) value = fallbacks[${at}]();` : ""}
      step${at}(target, value);`;
  });
  return compile(
    { type: record, steps, names, fallbacks, isFields, fieldOf, misfit, within, checkExclusive },
    `${constants("step", steps)}
    return (target, record) => {
      if (!isFields(record)) throw misfit("an object", record);
      ${record.exclusive?.length ? "checkExclusive(type, record);" : ""}
      let at, value;
      try { ${body.join("\n")} } catch (thrown) { throw within(thrown, names[at]); }
    };`,
  );
}

export function checkExclusive({ exclusive = [] }: RecordType, record: Fields): void {
  for (const group of exclusive) {
    const [first, second] = group.filter((name) => (fieldOf(record, name) ?? null) !== null);
    if (second !== undefined) throw within(new Misfit(`cannot be set together with \`${first}\``), second);
  }
}

export function forEachItem(array: unknown, visit: (item: unknown) => void): void {
  if (!Array.isArray(array)) throw misfit("an array", array);
  let at = 0;
  try {
    for (; at < array.length; at++) visit(array[at]);
  } catch (thrown) {
    throw within(thrown, at);
  }
}

export function entriesOf(map: unknown): [string, unknown][] {
  if (isFields(map)) return Object.entries(map);
  throw map instanceof Map ? new Misfit("must be a plain object, but is a Map") : misfit("an object", map);
}

export function forEachEntry(
  { keys }: MapType,
  entries: Iterable<[string, unknown]>,
  visit: (key: string, value: unknown) => void,
): void {
  for (const [key, value] of entries) {
    try {
      if (keys?.accepts(key) === false) throw new Misfit(`has a key that is not ${keys.expected}`);
      visit(key, value);
    } catch (thrown) {
      throw within(thrown, key);
    }
  }
}

/** Builds one function for each key. A recursive type asks for its own while that is being built. */
export function recursive<Key, Built extends (first: never, second: never) => unknown>(
  build: (key: Key) => Built,
): (key: Key) => Built {
  const known = new Map<Key, Built>();
  return (key) => {
    const existing = known.get(key);
    if (existing !== undefined) return existing;
    known.set(key, ((first, second) => built(first, second)) as Built);
    const built = build(key);
    known.set(key, built);
    return built;
  };
}
