// An excerpt must not put a credential in a CI log. The text is by definition faulty, so this cannot parse it:
// it goes by names and layout, and hides too much before it hides too little.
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

const secretWord = /^(?:pass|pwd?|token|auth|apikey|sig)$|(?:passw(?:or)?d|secret|credential)s?$|token$|jaas/;
const oftenMisspelt = ["password", "passphrase", "credentials", "authorization"];
/** A name that ends so tells about a secret, and does not hold one. */
const describing =
  /^(?:name|ref|ur[il]|endpoint|path|file|location|class|type|source|ttl|timeout|ms|enabled)$/;
const recordKey = /(?:partition|message|record|routing|sort|primary|topology) key$/;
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

    const secrecy = name === "value" && namesSecretVariable(text, index) ? "sure" : secrecyOf(name, isCode);
    if (secrecy === undefined && index >= vaultEnd) continue;
    const line = matchAt(/[^\r\n]*/y, text, start);
    if (/^(?:\$\{[^{}:]*\}?[\s,}]*)?$/.test(line)) continue;
    if (secrecy === "possible" && (!separator || className.test(line))) continue;
    maskedTo = valueEnd(text, index, start);
    yield [start, maskedTo];
  }
}

function secrecyOf(name: string, isCode: boolean): "sure" | "possible" | undefined {
  const words = name.match(/[A-Z]+(?![a-z])|[A-Z]?[a-z]+/g)?.map((word) => word.toLowerCase()) ?? [];
  const phrase = words.join(" ");
  const last = words.at(-1) ?? "";
  const isSecret = (word: string): boolean =>
    secretWord.test(word) || closest(word, oftenMisspelt) !== undefined;
  if (isSecret(last) || /(?:jaas config|user info|connection string)$/.test(phrase)) return "sure";
  // In a streamlet, a bare `key` names the field that records are keyed by.
  if (last === "key" && !recordKey.test(phrase) && !(isCode && words.length === 1)) return "sure";
  return !describing.test(last) && words.some(isSecret) ? "possible" : undefined;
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
  return secrecyOf(name, false) !== undefined;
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
