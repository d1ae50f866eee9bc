import { type Source, syntaxError } from "./source.ts";
import { readString } from "./strings.ts";

const space = /[ \t\r\n]*/y;
const literal = /(?:true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?)(?![^\s,\]}])/y;

/** What may follow each kind of token, where `v` is a number or word and `^` the start. */
const followers: Record<string, string> = {
  "^": "{[",
  "{": '"}',
  "[": '"v{[]',
  ",": '"v{[',
  ":": '"v{[',
  '"': ":,]}",
  v: ",]}",
  "}": ",]}",
  "]": ",]}",
};

/** A `.json` file is read by the HOCON grammar, once this has refused all that HOCON adds to JSON. */
export function checkJson(source: Source): void {
  let previous = "^";
  for (
    let at = source.match(space, 0).length;
    at < source.text.length;
    at += source.match(space, at).length
  ) {
    const word = source.match(literal, at);
    const kind = word ? "v" : source.text.charAt(at).replace("v", "?");
    if (!followers[previous]?.includes(kind)) {
      throw syntaxError(
        source.place(at, 1),
        "This is not JSON, which a `.json` file must be.",
        "Rename the file to `.conf` to use comments, trailing commas, unquoted text or substitutions.",
      );
    }
    at = kind === '"' ? readString(source, at).end : at + (word.length || 1);
    previous = kind;
  }
}
