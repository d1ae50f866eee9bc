import { failure, type Place } from "../problems/problem.ts";
import { syntaxError } from "./source.ts";
import { span } from "./syntax.ts";
import { isText, type Tokens } from "./tokens.ts";

export interface Include {
  readonly name: string;
  readonly required: boolean;
  /** `file(…)` starts from the working directory; a bare name starts beside the including file. */
  readonly fromWorkingDirectory: boolean;
  readonly place: Place;
}

/** Reads from the word `include` to the end of its statement. */
export function readInclude(tokens: Tokens): Include {
  const keyword = tokens.take();
  tokens.skipNewlines();
  let opening = "";
  while (tokens.peek().kind === "unquoted" && tokens.peek().text.endsWith("(")) {
    opening += tokens.take().text;
    tokens.skipNewlines();
  }
  const [form, required, origin] = /^(required\()?(?:(file|url|classpath)\()?$/.exec(opening) ?? [];
  const name = tokens.take();
  if (form === undefined || name.kind !== "quoted") throw malformed(name.place);

  for (let open = opening.split("(").length - 1; open > 0; ) {
    tokens.skipNewlines();
    const { kind, text, place } = tokens.take();
    if (kind !== "unquoted" || !/^\)+$/.test(text) || text.length > open) throw malformed(place);
    open -= text.length;
  }
  const next = tokens.peek();
  if (isText(next) || next.kind.startsWith("$")) throw malformed(next.place);

  const place = span(keyword.place, name.place);
  if (origin === "classpath") {
    throw failure("hocon-include-refused", "Only files can be included: there is no classpath.", {
      ...place,
      hint: 'Name the file by its path from this one, as in `include "../resources/common.conf"`.',
    });
  }
  if (origin === "url" || /^(?:[a-z][a-z\d+.-]+:\/\/|file:|jar:)/i.test(name.text)) {
    throw failure("hocon-include-refused", "Only files can be included: a URL is never fetched.", {
      ...place,
      hint: "Save a copy beside this file and include that by its path.",
    });
  }
  return {
    name: name.text,
    required: required !== undefined,
    fromWorkingDirectory: origin === "file",
    place,
  };
}

function malformed(place: Place): Error {
  return syntaxError(
    place,
    "`include` takes one file name in double quotes, and no substitution.",
    'Write `include "name.conf"` or `include required("name.conf")`. For a key called include, write `"include"`.',
  );
}
