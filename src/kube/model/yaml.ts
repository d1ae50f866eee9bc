// Kubernetes reads YAML 1.1, where `no`, `1:20` and `0755` are not text and U+0085 and U+2028 end a line.
// Libraries leave some of those as they are, so we write the little YAML that manifests need ourselves.

const plainText = /^[A-Za-z/](?:[\w./@:-]*[\w/])?$/;
const notText = /^(?:y|n|yes|no|on|off|true|false|null|e[-+]?\d+)$/i;
const needsEscape = /(?!\n)[\p{Cc}\u2028\u2029\uFEFF\uFFFE\uFFFF]/gu;

/** One document, which readers of YAML 1.1 and 1.2 take alike. Undefined fields are left out. */
export function toYaml(value: object): string {
  return `${linesOf(value).join("\n")}\n`;
}

function linesOf(value: unknown): string[] {
  if (typeof value === "string") return textLines(value);
  if (typeof value !== "object" || value === null) return [String(value)];
  if (!isNested(value)) return [Array.isArray(value) ? "[]" : "{}"];
  if (Array.isArray(value)) return value.flatMap((item) => following("-", linesOf(item)));
  return fieldsOf(value).flatMap(([key, field]) =>
    isNested(field)
      ? [`${scalar(key)}:`, ...linesOf(field).map(indented)]
      : following(`${scalar(key)}:`, linesOf(field)),
  );
}

function following(start: string, [first, ...rest]: string[]): string[] {
  return [`${start} ${first}`, ...rest.map(indented)];
}

function indented(line: string): string {
  return `  ${line}`;
}

function fieldsOf(value: object): [string, unknown][] {
  return Object.entries(value).filter(([, field]) => field !== undefined);
}

function isNested(value: unknown): boolean {
  return typeof value === "object" && value !== null && fieldsOf(value).length > 0;
}

/** Whole lines of ordinary text go in a block, where a person can read them and a diff can follow them. */
function textLines(text: string): string[] {
  const lines = text.split("\n");
  const isBlock = /^\S/.test(text) && lines.pop() === "" && lines.every((line) => /\S$/.test(line));
  return isBlock && text.search(needsEscape) < 0 ? ["|", ...lines] : [scalar(text)];
}

function scalar(text: string): string {
  if (plainText.test(text) && !notText.test(text)) return text;
  return JSON.stringify(text).replace(
    needsEscape,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
