// Which names stand for a secret. Excerpts, stored applications and listings of configuration all go by this.
// Each pattern is tried on a name's words, in lower case with spaces between.

const secretTerms = [
  "(?:pass(?:word|wd|phrase|code)s?|secrets?|token|credentials?)",
  String.raw`\b(?:pass|pwd|pw|sig|creds|jaas(?: config)?|authorization|auth header|bearer|webhook|dsn)`,
  String.raw`\b(?:user ?info|connection ?string|(?:api|access|account|encryption|private|signing) ?keys?)`,
].join("|");

const hasSecret = new RegExp(String.raw`(?:${secretTerms})\b`);

const endsInSecret = new RegExp(
  String.raw`(?:${secretTerms}|\b(?:auth|(?<!max )tokens)|(?<!partition|message|record|routing|sort|primary|topology|tolerations|items) key)$`,
);

/** A name that ends so says where a secret is, or how it is handled, and does not hold it. */
const aboutSecret =
  /\b(?:name|ref|file|path|location|source|type|class|algorithm|mechanism|enabled|optional|ms|seconds|ttl|timeout|endpoint(?: ur[il])?)$/;

export type Secrecy = "sure" | "possible" | undefined;

/** `db.password` surely holds a secret. `password-prod` possibly does, but so would `password-resets`. */
export function secrecyOf(words: readonly string[]): Secrecy {
  const phrase = words.join(" ");
  if (endsInSecret.test(phrase)) return "sure";
  return hasSecret.test(phrase) && !aboutSecret.test(phrase) ? "possible" : undefined;
}

/** The words of a key or a path, in whatever case it is written. */
export function wordsOf(name: string): string[] {
  return name.match(/[A-Z]+(?![a-z])|[A-Z]?[a-z]+/g)?.map((word) => word.toLowerCase()) ?? [];
}
