import { integerOf } from "./literals.ts";
import type { Edition } from "./syntax.ts";
import { expected, isName, ProtoSyntaxError, type Token } from "./tokens.ts";

export const deepest = 128;
export const topLevelWords = "syntax edition package import option message enum service extend".split(" ");
export const opensBlock = /^(?:message|enum|oneof|extend|service)$/;
export const visibility = /^(?:export|local)$/;

/** The tokens of one top-level statement, and the part that each plays in it. */
export class Statement {
  readonly tokens: readonly Token[];
  readonly edition: Edition;

  constructor(tokens: readonly Token[], edition: Edition) {
    this.tokens = tokens;
    this.edition = edition;
  }

  token(at: number): Token {
    return this.tokens[at] ?? (this.tokens.at(-1) as Token);
  }

  text(at: number): string {
    return this.tokens[at]?.text ?? "";
  }

  /** Whether a declaration starts here. A brace after `=` is an option's value, and ends nothing. */
  isStart(at: number): boolean {
    return at === 0 || (/^[;{}]$/.test(this.text(at - 1)) && this.text(at - 2) !== "=");
  }

  isLabel(at: number): boolean {
    return (
      at > 0 &&
      this.isStart(at) &&
      /^(?:optional|required|repeated)$/.test(this.text(at)) &&
      isName(this.text(at + 1))
    );
  }

  /** No word is reserved, so only its place makes one a keyword. */
  isKeyword(at: number): boolean {
    const [before, word, after] = [this.text(at - 1), this.text(at), this.text(at + 1)];
    if (this.#isVisibility(at) || this.#isVisibility(at - 1)) return true;
    if (at === 0) return topLevelWords.includes(word);
    if (at === 1 && before === "import")
      return /^(?:public|weak)$/.test(word) || (word === "option" && this.edition === "2024");
    if (word === "map") return after === "<";
    if (word === "to") return integerOf(before) !== undefined;
    if (word === "returns") return before === ")";
    if (word === "stream") return before === "(" && after !== ")";
    if (!this.isStart(at)) return false;
    if (this.text(0) === "service") return word === "rpc" || word === "option";
    if (word === "option" || (word === "reserved" && this.text(at + 2) !== "=")) return true;
    return (
      /^(?:message|enum|oneof|extend|extensions)$/.test(word) && after !== "=" && this.text(at + 2) !== "="
    );
  }

  #isVisibility(at: number): boolean {
    const marksType = visibility.test(this.text(at)) && /^(?:message|enum)$/.test(this.text(at + 1));
    return marksType && this.edition === "2024" && this.isStart(at) && this.text(at + 2) !== "=";
  }
}

/** Cuts a file into its top-level statements, so that a fault in a service need not spoil the rest. */
export function splitStatements(tokens: readonly Token[]): Token[][] {
  const statements: Token[][] = [[]];
  let depth = 0;
  let fold: { body: Token[]; depth: number } | undefined;
  for (const token of tokens) {
    const statement = statements.at(-1) as Token[];
    if (token.text === "{" && fold === undefined && opensFold(statement)) {
      fold = { body: [], depth };
      statement.push({ ...token, body: fold.body });
    }
    (fold?.body ?? statement).push(token);
    depth += Number(token.text === "{") - Number(token.text === "}");
    if (depth > deepest)
      throw new ProtoSyntaxError(
        `Types are nested more than ${deepest} deep.`,
        token,
        "Move some to the top.",
      );
    if (token.text === "" && fold !== undefined) throw expected("`}`", token);
    if (depth === fold?.depth) fold = undefined;
    const first = statement[0]?.text ?? "";
    if (depth <= 0 && token.text === (opensBlock.test(first) || visibility.test(first) ? "}" : ";"))
      statements.push([]);
  }
  return statements.filter(([first]) => first?.text);
}

/** protobufjs refuses some sound groups and option values, and extensions say nothing of a record's own fields. */
function opensFold(before: readonly Token[]): boolean {
  const [last, previous] = [before.at(-1)?.text, before.at(-2)?.text];
  return last === "=" || last === "]" || previous === "=" || previous === "extend";
}
