import type { Place } from "../problems/problem.ts";
import { enforce } from "./limits.ts";
import { syntaxError } from "./source.ts";
import { type Segment, span } from "./syntax.ts";
import { isText, type Token, type Tokens } from "./tokens.ts";

/** Reads a key, or the inside of a substitution. The next token must be text. Only unquoted dots divide. */
export function readPath(tokens: Tokens): Segment[] {
  const segments: Segment[] = [];
  let open: Segment | undefined;
  const extend = (text: string, place: Place): void => {
    open = open ? { key: open.key + text, place: span(open.place, place) } : { key: text, place };
  };
  const close = (dot: Place): void => {
    if (open === undefined) {
      throw syntaxError(
        dot,
        "A path cannot begin or end with a dot, or have two in a row.",
        "Remove the dot, or put the key in double quotes if the dot is part of it.",
      );
    }
    enforce("nesting", segments.push(open), open.place);
    open = undefined;
  };

  let last: Token | undefined;
  while (isText(tokens.peek())) {
    const token = tokens.take();
    if (last && token.gap) extend(token.gap, within(token, -token.gap.length, token.gap.length));
    last = token;
    if (token.kind === "quoted") {
      extend(token.text, token.place);
      continue;
    }
    let index = 0;
    for (const piece of token.text.split(".")) {
      if (index > 0) close(within(token, index - 1, 1));
      if (piece) extend(piece, within(token, index, piece.length));
      index += piece.length + 1;
    }
  }
  const end = last as Token;
  close(within(end, end.text.length - 1, 1));
  return segments;
}

function within({ place: { file, line = 1, column = 1 } }: Token, index: number, length: number): Place {
  return { file, line, column: column + index, length };
}
