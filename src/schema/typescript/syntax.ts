import { literalKey } from "../values/compile.ts";

/** Words that cannot name both a type and a constant, and the globals that generated code relies on. */
const reserved = new Set(
  `abstract any arguments as asserts await bigint boolean break case catch class const continue debugger declare
  default delete do else enum eval export extends false finally for function globalThis if implements import in
  infer instanceof interface intrinsic keyof let never new null number object package private protected public
  readonly return static string super switch symbol this throw true try type typeof undefined unique unknown var
  void while with yield Date Schema Uint8Array`.split(/\s+/),
);

/** The name under which an export is declared. No schema can have a `$` in a name, so none can clash. */
export function localName(name: string): string {
  return reserved.has(name) ? `${name}$` : name;
}

export function propertyName(name: string): string {
  return /^[A-Za-z_$][\w$]*$/.test(name) ? name : JSON.stringify(name);
}

export function jsDoc(doc: string | undefined, indent: string): string {
  if (!doc?.trim()) return "";
  const lines = doc
    .trim()
    .replaceAll("*/", "*\\/")
    .replace(/\p{Cs}/gu, "\uFFFD")
    .split(/\r\n?|[\n\u2028\u2029]/);
  if (lines.length === 1) return `${indent}/** ${lines[0]} */\n`;
  return `${indent}/**\n${lines.map((line) => `${`${indent} * ${line}`.trimEnd()}\n`).join("")}${indent} */\n`;
}

/** JSON as an expression, with what is short kept on one line. */
export function literal(json: unknown, indent = ""): string {
  if (typeof json !== "object" || json === null) return JSON.stringify(json);
  const inner = `${indent}  `;
  const key = (name: string): string => (name === "__proto__" ? literalKey(name) : propertyName(name));
  const members = Array.isArray(json)
    ? json.map((item) => literal(item, inner))
    : Object.entries(json).map(([name, value]) => `${key(name)}: ${literal(value, inner)}`);
  const [open, close, pad] = Array.isArray(json) ? ["[", "]", ""] : ["{", "}", members.length > 0 ? " " : ""];
  const line = `${open}${pad}${members.join(", ")}${pad}${close}`;
  if (indent.length + line.length <= 100 && !line.includes("\n")) return line;
  return `${open}\n${members.map((member) => `${inner}${member},\n`).join("")}${indent}${close}`;
}
