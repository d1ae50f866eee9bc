// An excerpt must not put a credential in a CI log. The text is by definition faulty, so this cannot parse it:
// it goes by names and layout, and hides too much before it hides too little.
import { type Secrecy, secrecyOf, wordsOf } from "./secret-names.ts";
import { closest } from "./suggest.ts";

type Range = readonly [start: number, end: number];

/** A name, and what joins it to a value. */
const assignment = /(?<![\w.-])([\w.-]+)(?:\\?["'”’])?[ \t]*(\+?[=:＝：]\s*)?/g;

/** Each hides its group. */
const giveaways = [
  /:\/\/(?:[^\s:/@"]*:(?!\d+[/,"]))(?=([^\s"]{1,500})@)/dg,
  /:\/\/([^\s:/@"]+)@/dg,
  /\b(?:Bearer|Basic) +([\w+/.~=-]{8,})/dg,
  /-----BEGIN [A-Z ]*PRIVATE KEY-----([\s\S]*?)(?:-----END|$)/dg,
];

const oftenMisspelt = ["password", "passphrase", "credentials", "authorization"];
/** An object of this name holds nothing but secrets. */
const vault = /(?:passwords?|credentials|secrets|jaas)$/i;
const className = /^[a-z]\w*(?:\.\w+)*\.[A-Z][A-Za-z]+\s*$/;

/** The text with its credentials starred out. Every character keeps its line and column. */
export function maskCredentials(text: string, file: string): string {
  const ranges = [...assignedSecrets(text, /\.(?:[cm]?[jt]sx?|proto)$/.test(file))];
  for (const pattern of giveaways) {
    for (const { indices } of text.matchAll(pattern)) ranges.push(indices?.[1] as Range);
  }
  let masked = "";
  for (const [start, end] of ranges.sort(([a], [b]) => a - b)) {
    masked += text.slice(masked.length, start);
    masked += text.slice(masked.length, end).replace(/[^\r\n]/g, "*");
  }
  return masked + text.slice(masked.length);
}

function* assignedSecrets(text: string, isCode: boolean): Generator<Range> {
  let maskedTo = 0;
  let vaultEnd = 0;
  for (const { 0: whole, 1: name = "", 2: separator, index } of text.matchAll(assignment)) {
    const start = index + whole.length;
    const next = text.charAt(start);
    if (index < maskedTo) continue;
    if (next === "{") {
      if (index >= vaultEnd && !isCode && vault.test(name)) vaultEnd = valueEnd(text, index, start);
      continue;
    }
    // In code only a literal can be a credential. With no separator, only a key or a flag is a name.
    if (isCode ? !separator || !/["'`]/.test(next) : !separator && !standsAsKey(text, index)) continue;

    const secrecy =
      name === "value" && namesSecretVariable(text, index) ? "sure" : secrecyAsTyped(name, isCode);
    if (secrecy === undefined && index >= vaultEnd) continue;
    const line = matchAt(/[^\r\n]*/y, text, start);
    if (/^(?:\$\{[^{}:]*\}?[\s,}]*)?$/.test(line)) continue;
    if (secrecy === "possible" && (!separator || className.test(line))) continue;
    maskedTo = valueEnd(text, index, start);
    yield [start, maskedTo];
  }
}

/** Faulty text may have the name misspelt too. */
function secrecyAsTyped(name: string, isCode: boolean): Secrecy {
  const words = wordsOf(name).map((word) => closest(word, oftenMisspelt) ?? word);
  // In a streamlet, a bare `key` names the field that records are keyed by. Elsewhere it may be `api { key }`.
  return !isCode && words.join() === "key" ? "sure" : secrecyOf(words);
}

function standsAsKey(text: string, index: number): boolean {
  return text.startsWith("--", index) || matchAt(/(?<=(?:^|[\r\n{,])[ \t]*"?)./y, text, index) !== "";
}

/** A container's variable is written `{ name = DB_PASSWORD, value = … }`. */
function namesSecretVariable(text: string, index: number): boolean {
  const before = text
    .slice(Math.max(0, index - 300), index)
    .split("{")
    .at(-1);
  const [after] = text.slice(index, index + 300).split("}");
  const [, name = ""] = /\bname"?\s*[=:]\s*"?([\w.-]+)/.exec(`${before}${after}`) ?? [];
  return secrecyAsTyped(name, false) !== undefined;
}

/** A value takes the rest of its line, and goes on while a string or list is open or the lines hang from it. */
function valueEnd(text: string, nameStart: number, start: number): number {
  const lineStart =
    nameStart - (/[^\r\n]*$/.exec(text.slice(Math.max(0, nameStart - 300), nameStart))?.[0].length ?? 0);
  const indentation = matchAt(/[ \t]*/y, text, lineStart).length;
  const opener = matchAt(/[[{`]/y, text, start);
  let closer = { "[": "]", "{": "}", "`": "`" }[opener];
  let verbatim = false;
  for (let end = start + opener.length; ; ) {
    const line = matchAt(/[^\r\n]*/y, text, end);
    end += line.length;
    if (line.split('"""').length % 2 === 0) verbatim = !verbatim;
    if (closer && line.includes(closer)) closer = undefined;
    const gap = matchAt(/\s*/y, text, end);
    const hangs = gap.length - Math.max(gap.lastIndexOf("\n"), gap.lastIndexOf("\r")) - 1 > indentation;
    if (end + gap.length === text.length || !(verbatim || closer || hangs || line.endsWith("\\"))) return end;
    end += gap.length;
  }
}

function matchAt(sticky: RegExp, text: string, index: number): string {
  sticky.lastIndex = index;
  return sticky.exec(text)?.[0] ?? "";
}
