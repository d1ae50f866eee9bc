import { controlEscapes } from "../../../common/text.ts";
import type { ProblemError } from "../../../problems/problem.ts";
import { invalid, type PropertyReader } from "./property-reader.ts";

export interface SaslSettings {
  readonly mechanism: "PLAIN" | "SCRAM-SHA-256" | "SCRAM-SHA-512";
  readonly username: string;
  readonly password: string;
}

const JAAS = "sasl.jaas.config";
const MODULE = /^[\w.]*\b(?:Plain|Scram)LoginModule\s+(?:required|requisite|sufficient|optional)\b/i;
const OPTION = /\s*([\w.$-]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)'|([^\s;"']+))/gy;

export function saslSettings(properties: PropertyReader): SaslSettings {
  const mechanism = properties.choice("sasl.mechanism", ["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"]);
  if (mechanism === undefined) {
    throw invalid(
      "sasl.mechanism",
      "is not set, and Java's default, Kerberos, is not supported",
      "Set it to `PLAIN`, `SCRAM-SHA-256` or `SCRAM-SHA-512`.",
    );
  }
  const options = loginOptions(properties.text(JAAS, quotedInOption));
  const username = options.get("username");
  const password = options.get("password");
  if (username === undefined || password === undefined) throw badLogin("lacks a `username` or a `password`");
  // Java's two modules skip all other options too, but for this one.
  if (options.get("tokenauth") === "true")
    throw badLogin("asks for a delegation token, which is not supported");
  return { mechanism, username, password };
}

/** A variable that stands within an option's quotes is that option's text, whatever it holds. */
function quotedInOption(value: string, before: string): string {
  return /^\s*[\w.$-]+\s*=\s*["']/.test(before.replace(MODULE, "").replace(OPTION, ""))
    ? value.replace(/["'\\]/g, "\\$&")
    : value;
}

/** `<module> required name="value" …;` */
export function loginOptions(text: string | undefined): Map<string, string> {
  if (text === undefined) throw badLogin("is not set");
  const head = MODULE.exec(text)?.[0];
  if (head === undefined)
    throw badLogin("does not begin with `PlainLoginModule` or `ScramLoginModule` and a flag");
  const body = text.slice(head.length);
  if (!/^\s*;?$/.test(body.replace(OPTION, ""))) throw badLogin("has options that cannot be read");
  return new Map(
    [...body.matchAll(OPTION)].map(([, name, double, single, bare]) => [
      name as string,
      bare ?? unescaped((double ?? single) as string),
    ]),
  );
}

/** As Java's StreamTokenizer reads a quoted string. */
function unescaped(quoted: string): string {
  return quoted.replace(
    /\\(?:([0-3][0-7]{2}|[0-7]{1,2})|(.))/g,
    (_, octal: string | undefined, letter: string) =>
      octal === undefined
        ? (controlEscapes[letter] ?? letter)
        : String.fromCharCode(Number.parseInt(octal, 8)),
  );
}

function badLogin(complaint: string): ProblemError {
  const form = 'org.apache.kafka.common.security.scram.ScramLoginModule required username="…" password="…";';
  return invalid(JAAS, complaint, `Its form is \`${form}\`.`);
}
