import { suggest } from "../../problems/suggest.ts";
import { opensBlock, type Statement, topLevelWords } from "./statement.ts";
import { expected, isName, isString, ProtoSyntaxError } from "./tokens.ts";

/** Words a complaint of protobufjs about `lines`, which has one line for each token. */
export function explain(complaint: string, lines: readonly string[], statement: Statement): ProtoSyntaxError {
  const [, kind = "", found = "", mark, line] =
    /^illegal ([\w ]+) '(.*?)'(?:, '(.*)' expected)? \(line (\d+)\)$/.exec(complaint) ?? [];
  const first = statement.token(0);
  if (line === undefined)
    return new ProtoSyntaxError(`This cannot be read: ${complaint}.`, first, "Correct it.");
  // It may have looked one token ahead.
  const at = lines.slice(0, Number(line)).findLastIndex((each) => found === "null" || each.startsWith(found));
  if (mark !== undefined) return missing(mark, at, statement);
  if (kind === "name" && found === "<" && statement.text(at - 1) === "map")
    return new ProtoSyntaxError(
      "A oneof cannot hold a map.",
      statement.token(at - 1),
      "Wrap the map in a message.",
    );
  if (at > 0 || !isName(first.text)) return expected(wanted(kind, at, statement), statement.token(at));
  const hint = suggest(first.text, topLevelWords, "choices");
  return new ProtoSyntaxError(`\`${first.text}\` starts no declaration.`, first, hint);
}

function wanted(kind: string, at: number, statement: Statement): string {
  if (at === 0) return "a declaration";
  if (statement.isStart(at) && statement.text(at) === "") return "`}`";
  if (kind === "id" && statement.text(at - 1) === "=") return "a whole number";
  if (kind === "id") return `a number or a name ${isString(statement.text(at)) ? "without" : "in"} quotes`;
  if (kind !== "token") return `a ${kind}`;
  if (statement.text(0) === "import") return "a file's name in quotes";
  if (statement.text(0) === "service") return statement.isStart(at) ? "`rpc`" : "a message's name";
  return "a field's type";
}

/** What protobufjs lets pass. It would take all up to the next `=`, fields too, for the name of an option. */
export function omissionAt(at: number, statement: Statement): ProtoSyntaxError | undefined {
  const text = (offset: number): string => statement.text(at + offset);
  if (statement.isLabel(at) && text(2) === "=") return expected("a field's name", statement.token(at + 2));
  if (isName(text(0)) && !statement.isKeyword(at)) return undefined;
  const isOption =
    (text(0) === "option" && statement.isStart(at)) ||
    text(0) === "[" ||
    (text(0) === "," && text(-2) === "=");
  if (!isOption && !opensBlock.test(text(0))) return undefined;
  if (!isName(text(1)) || (isOption && text(1).startsWith(".")))
    return expected(isOption ? "an option's name" : "a name", statement.token(at + 1));
  const mark = isOption ? "=" : "{";
  if (text(2) !== mark) return missing(mark, at + 2, statement);
  return isOption && at === 0 && text(4) !== ";" ? missing(";", 4, statement) : undefined;
}

export function missing(mark: string, at: number, statement: Statement): ProtoSyntaxError {
  const [before, found] = [statement.token(at - 1), statement.token(at)];
  // A forgotten semicolon belongs on the line before the token that reveals it.
  const isForgotten = mark === ";" && /^(?:[\w}]|$)/.test(found.text);
  return expected(
    `\`${mark}\``,
    found,
    isForgotten ? { text: mark, start: before.start + before.text.length } : found,
  );
}
