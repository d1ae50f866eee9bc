// protobufjs keeps no positions, changes some values, and stops at the first name or number that is there twice.
// So it parses a text in which the index of its token stands in for each name and value, one token to a line.
// Whatever is in its tree, or in its complaint, then leads back to what was written and where.
import type protobuf from "protobufjs";
import { messageOf } from "../../problems/problem.ts";
import { protobufjs } from "./library.ts";
import { integerOf } from "./literals.ts";
import { deepest, type Statement } from "./statement.ts";
import { explain, omissionAt } from "./syntax-errors.ts";
import { isName, isString, type Token } from "./tokens.ts";

protobufjs.util.nestingLimit = deepest;

export interface Tree extends protobuf.IParserResult {
  readonly statement: Statement;
  /** The token that a name or a value in the tree stands for, or a neighbour of it. */
  tokenOf(standIn: string | number, offset?: number): Token;
}

export const indexOf = (standIn: string | number): number => Number(/\d+/.exec(String(standIn)));

/** Throws a ProtoSyntaxError. */
export function treeOf(statement: Statement): Tree {
  const { edition, tokens } = statement;
  // Without its labels, proto2 has the grammar of proto3.
  const heading = edition.startsWith("proto") ? 'syntax = "proto3";' : `edition = "${edition}";`;
  const lines = tokens.map((_, at) => standInFor(at, statement));
  const omissions = tokens.map((_, at) => omissionAt(at, statement));
  const omission = omissions.find(Boolean);
  let parsed: protobuf.IParserResult;
  try {
    parsed = protobufjs.parse(heading + lines.join("\n"), { keepCase: true });
  } catch (thrown) {
    const fault = explain(messageOf(thrown), lines, statement);
    throw omission && statement.token(omissions.indexOf(omission)).start < fault.token.start
      ? omission
      : fault;
  }
  if (omission) throw omission;
  return {
    ...parsed,
    statement,
    tokenOf: (standIn, offset = 0) => statement.token(indexOf(standIn) + offset),
  };
}

/** protobufjs refuses `?` everywhere, and a name with a dot where something is declared. */
function standInFor(at: number, statement: Statement): string {
  const { text, body } = statement.token(at);
  const before = statement.text(at - 1);
  // Labels and the types of keys are checked later, where one mistake does not hide the next.
  if (statement.isLabel(at)) return "";
  if (before === "<" && isName(text)) return "string";
  if (statement.isKeyword(at)) return text;
  if (isString(text)) return `"${at}"`;
  if (
    (integerOf(text) !== undefined && text[0] !== "+") ||
    (text === "max" && before === "to" && statement.isKeyword(at - 1))
  )
    return `${at}`;
  if (isName(text)) return /^\w+$/.test(text) ? `_${at}` : `_${at}._`;
  if (before === "=" && (body || /^[+-]?\.?\w/.test(text))) return `_${at}`;
  if (body) return endsGroupOrExtension(at, statement) ? ";" : "?";
  if (text === ";" && statement.isStart(at)) return "";
  return /^[;,=<>(){}[\]]$/.test(text) ? text : "?";
}

function endsGroupOrExtension(brace: number, statement: Statement): boolean {
  let start = brace;
  while (!statement.isStart(start)) start--;
  return (
    statement.text(statement.isLabel(start) ? start + 1 : start) === "group" ||
    statement.text(brace - 2) === "extend"
  );
}
