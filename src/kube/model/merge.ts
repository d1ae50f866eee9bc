import { isJsonObject, type Json } from "../../schema/schema.ts";

/** Objects are merged at every depth. Anything else in `over` replaces what is in `base`. */
export function merged(base: Json | undefined, over: Json): Json {
  if (!isJsonObject(base) || !isJsonObject(over)) return over;
  const fields = Object.entries(over).map(([key, value]) => [key, merged(base[key], value)]);
  return { ...base, ...Object.fromEntries(fields) };
}
