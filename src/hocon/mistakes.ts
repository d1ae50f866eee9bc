// biome-ignore-all lint/suspicious/noTemplateCurlyInString: hints show HOCON substitutions.
// The wording of what the grammar refuses. Each is placed where reading could not go on, as the reference
// implementation places it, and names the line of the cause when that is an earlier one.
import { describePlace, failure, type Place, type ProblemError } from "../problems/problem.ts";
import { syntaxError } from "./source.ts";
import { describeToken, type Token } from "./tokens.ts";

export function unclosed(found: Token, opener: Token | undefined, suspect: Token | undefined): ProblemError {
  if (opener === undefined) {
    return syntaxError(
      found.place,
      `This ${describeToken(found)} closes nothing.`,
      `Remove it, or add the \`${found.kind === "}" ? "{" : "["}\` that it should close.`,
    );
  }
  const closer = opener.kind === "{" ? "}" : "]";
  return syntaxError(
    found.place,
    `Found ${describeToken(found)}, but the \`${opener.kind}\` on line ${opener.place.line} is still open.`,
    suspect?.kind === opener.kind
      ? `Add the missing \`${closer}\`. By the indentation, the \`${suspect.kind}\` on line ${suspect.place.line} lacks it.`
      : `Close it with \`${closer}\`.`,
  );
}

export function strayToken(found: Token, opener: Token | undefined): ProblemError {
  if (found.kind === ",") return syntaxError(found.place, "This comma follows no value.", "Remove it.");
  const hint =
    opener?.kind === "["
      ? "Put the item in double quotes if this is part of it. A field in a list needs `{ }` around it, and a list ends with `]`."
      : "Put the value in double quotes if this is part of it, as in an address or a URL. Two fields on one line need a comma between them.";
  return syntaxError(found.place, `Found ${describeToken(found)} after a complete value.`, hint);
}

export function missingKey(found: Token): ProblemError {
  return syntaxError(
    found.place,
    `Expected a key, but found ${describeToken(found)}.`,
    found.kind.startsWith("$")
      ? "A substitution can only be a value. To inherit, write `name = ${other} { … }` on one line."
      : "Write a field as `key = value` or `key { … }`.",
  );
}

export function missingSeparator(key: Token, found: Token): ProblemError {
  const which = key.place.line === found.place.line ? "the key" : `the key on line ${key.place.line}`;
  let hint = "Write `key = value`. A value with a comma or a line break in it needs quotes.";
  if (found.kind === "[") hint = "Write `key = [ … ]`: only `{` may follow a key directly.";
  if (found.kind.startsWith("$")) hint = "Write `key = ${other}`. A key cannot hold a substitution.";
  if (/^-+$/.test(key.text)) hint = "This looks like YAML. In HOCON a list is written `key = [a, b]`.";
  if (key.text.startsWith(";")) hint = "A comment begins with `#` or `//`.";
  return syntaxError(
    found.place,
    `Expected \`=\`, \`:\` or \`{\` after ${which}, but found ${describeToken(found)}.`,
    hint,
  );
}

export function missingValue(found: Token, separator: Token | undefined): ProblemError {
  const after = separator ? ` after the \`${separator.kind}\` on line ${separator.place.line}` : "";
  return syntaxError(
    found.place,
    `Expected a value${after}, but found ${describeToken(found)}.`,
    'Give a value. Empty text is written `""`, and text with punctuation needs double quotes.',
  );
}

export function brokenSubstitution(place: Place, found: Token): ProblemError {
  if (found.kind === "}") {
    return syntaxError(
      place,
      "This substitution names nothing.",
      "Write a path in it, as in `${kafka.host}`.",
    );
  }
  if (found.kind.startsWith("$")) {
    return syntaxError(place, "Substitutions cannot be nested.", "Write the whole path out.");
  }
  return syntaxError(
    place,
    `Expected \`}\` to close this substitution, but found ${describeToken(found)}.`,
    found.kind === ":"
      ? "For a default, write `key = default` and below it `key = ${?NAME}`."
      : "Write it as `${path}` or `${?path}`.",
  );
}

interface Operand {
  readonly kind: string;
  readonly place: Place;
}

export function textAfterBracket(bracketed: Operand, text: Operand): ProblemError {
  return syntaxError(
    text.place,
    `Found text after the \`${bracketed.kind === "list" ? "]" : "}"}\` that ends a value.`,
    "End a field with a comma or a new line. If the brackets are part of a text, put it all in double quotes.",
  );
}

export function cannotJoin(left: Operand, right: Operand, joint: Place = left.place): ProblemError {
  const where = lineFrom(left.place, joint);
  return failure(
    "hocon-concatenation",
    `This ${left.kind} cannot be joined with the ${right.kind} that follows it${where && ` ${where}`}.`,
    {
      ...left.place,
      hint: "Text joins only text, a list a list, and an object an object. Put a comma between separate values, and double quotes around text with brackets in it.",
    },
  );
}

export function cannotAppend(earlier: Operand, append: Place): ProblemError {
  const where = lineFrom(earlier.place, append);
  return failure(
    "hocon-concatenation",
    `This ${earlier.kind} is not a list, so the \`+=\` ${where || "after it"} cannot append to it.`,
    { ...earlier.place, hint: "Put it in `[ ]`, or replace it with `=`." },
  );
}

/** How to find `there` when reading about `here`. Empty if they share a line. */
function lineFrom(here: Place, there: Place): string {
  if (here.file !== there.file) return `at ${describePlace(there)}`;
  return here.line === there.line ? "" : `on line ${there.line}`;
}
