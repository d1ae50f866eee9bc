import { type Include, readInclude } from "./include-statement.ts";
import { enforce } from "./limits.ts";
import {
  brokenSubstitution,
  cannotJoin,
  missingKey,
  missingSeparator,
  missingValue,
  strayToken,
  textAfterBracket,
  unclosed,
} from "./mistakes.ts";
import { readPath } from "./paths.ts";
import { type Source, syntaxError } from "./source.ts";
import {
  type Entry,
  type Gap,
  type Node,
  nestEntry,
  type ObjectNode,
  type Part,
  type Path,
  type Scalar,
  type Substitution,
  span,
} from "./syntax.ts";
import { describeToken, isText, type Token, Tokens } from "./tokens.ts";

/** Where a value sits in the whole configuration. Nothing inside a list has a path. */
export interface Position {
  readonly path: Path | undefined;
  readonly depth: number;
}

export type Includer = (include: Include, position: Position) => readonly Entry[];

/** Parses one text whose root object sits at `position`. */
export class Parser {
  readonly #tokens: Tokens;
  readonly #position: Position;
  readonly #includer: Includer;
  /** The first bracket whose closer is indented less than its own line: the likely one, if one is unclosed. */
  #suspect: Token | undefined;
  #values = 0;

  constructor(source: Source, position: Position, includer: Includer) {
    this.#tokens = new Tokens(source);
    this.#position = position;
    this.#includer = includer;
  }

  parse(): ObjectNode {
    const tokens = this.#tokens;
    tokens.skipNewlines();
    const { kind, place } = tokens.peek();
    if (kind === "[") {
      throw syntaxError(
        place,
        "A configuration must be an object, but this begins a list.",
        "Give the list a key, as in `name = [ … ]`. A section is written `name { … }`.",
      );
    }
    const root = this.#object(kind === "{" ? tokens.take() : undefined, this.#position);
    tokens.skipNewlines();
    if (tokens.peek().kind === "end") return root;
    throw syntaxError(
      tokens.peek().place,
      `Found ${describeToken(tokens.peek())} after the \`}\` that closes the whole configuration.`,
      "Move it inside the outer braces, or remove them.",
    );
  }

  #object(opener: Token | undefined, position: Position): ObjectNode {
    const entries: Entry[] = [];
    const place = opener?.place ?? this.#tokens.source.place(0, 0);
    this.#sequence(opener, () => {
      const { kind, text } = this.#tokens.peek();
      if (kind !== "unquoted" || text !== "include") entries.push(this.#entry(position));
      else for (const entry of this.#includer(readInclude(this.#tokens), position)) entries.push(entry);
    });
    return { kind: "object", entries, place };
  }

  /** Reads elements divided by commas or newlines, and the bracket that matches `opener`. */
  #sequence(opener: Token | undefined, readElement: () => void): void {
    const tokens = this.#tokens;
    const closer = opener === undefined ? "end" : opener.kind === "{" ? "}" : "]";
    let divided = true;
    tokens.skipNewlines();
    for (let next = tokens.peek(); next.kind !== closer; next = tokens.peek()) {
      if (next.kind === "end" || next.kind === "}" || next.kind === "]") {
        throw unclosed(next, opener, this.#suspect);
      }
      if (!divided || next.kind === ",") throw strayToken(next, opener);
      readElement();
      divided = tokens.skipNewlines();
      if (tokens.takeIf(",")) divided = true;
      tokens.skipNewlines();
    }
    const { place } = tokens.take();
    if (opener === undefined || place.line === opener.place.line) return;
    if (tokens.source.indentation(place) < tokens.source.indentation(opener.place)) this.#suspect ??= opener;
  }

  #entry(outer: Position): Entry {
    const tokens = this.#tokens;
    const first = tokens.peek();
    if (!isText(first)) throw missingKey(first);
    const segments = readPath(tokens);
    const position = {
      path: outer.path?.concat(segments.map(({ key }) => key)),
      depth: outer.depth + segments.length,
    };
    enforce("nesting", position.depth, first.place);

    tokens.skipNewlines();
    if (tokens.peek().kind === "{") return nestEntry(segments, this.#value(position));
    const separator = tokens.take();
    if (!["=", ":", "+="].includes(separator.kind)) throw missingSeparator(first, separator);
    tokens.skipNewlines();
    if (separator.kind !== "+=") return nestEntry(segments, this.#value(position, separator));

    const item = this.#value({ path: undefined, depth: position.depth + 1 }, separator);
    const { place } = item;
    const parts = [{ kind: "earlier" }, { kind: "list", items: [item], place }] as const;
    return nestEntry(segments, { kind: "concatenation", parts, place });
  }

  #value(position: Position, separator?: Token): Node {
    const parts: (Part | Gap)[] = [];
    let first: Part | undefined;
    let last: Part | undefined;
    for (;;) {
      const { gap } = this.#tokens.peek();
      const part = this.#part(position);
      if (part === undefined) break;
      enforce("values", ++this.#values, part.place);
      if (last) checkNeighbours(last, part);
      if (last && gap) parts.push({ kind: "gap", text: gap });
      parts.push(part);
      first ??= part;
      last = part;
    }
    if (first === undefined || last === undefined) throw missingValue(this.#tokens.peek(), separator);
    return first === last ? first : { kind: "concatenation", parts, place: span(first.place, last.place) };
  }

  #part(position: Position): Part | undefined {
    const tokens = this.#tokens;
    switch (tokens.peek().kind) {
      case "quoted":
      case "unquoted":
        return scalar(tokens.take());
      case "${":
      case "${?":
        return this.#substitution(tokens.take(), position);
      case "{":
        return this.#object(tokens.take(), position);
      case "[": {
        const opener = tokens.take();
        const inside = { path: undefined, depth: position.depth + 1 };
        enforce("nesting", inside.depth, opener.place);
        const items: Node[] = [];
        this.#sequence(opener, () => items.push(this.#value(inside)));
        return { kind: "list", items, place: opener.place };
      }
      default:
        return undefined;
    }
  }

  #substitution(opener: Token, { path: field }: Position): Substitution {
    const tokens = this.#tokens;
    const path = isText(tokens.peek()) ? readPath(tokens).map(({ key }) => key) : undefined;
    const closer = tokens.take();
    const place = closer.kind === "newline" ? opener.place : span(opener.place, closer.place);
    if (path === undefined || closer.kind !== "}") throw brokenSubstitution(place, closer);
    const optional = opener.kind === "${?";
    return { kind: "substitution", path, optional, includedAt: this.#position.path ?? [], field, place };
  }
}

function scalar({ kind, text, place }: Token): Scalar {
  if (kind === "unquoted") {
    if (text === "null") return { kind: "null", place };
    if (text === "true" || text === "false") return { kind: "boolean", value: text === "true", place };
    if (/^(?:-?\d+(?:\.\d*)?|-\.\d+)(?:[eE][-+]?\d+)?$/.test(text)) {
      return { kind: "number", value: Number(text), text, place };
    }
  }
  return { kind: "string", value: text, place };
}

/** Text never joins a list or an object. What a substitution joins is known only later. */
function checkNeighbours(left: Part, right: Part): void {
  if (left.kind === "substitution" || right.kind === "substitution") return;
  const [leftIsText, rightIsText] = [left, right].map(({ kind }) => kind !== "object" && kind !== "list");
  if (leftIsText && !rightIsText) throw cannotJoin(left, right);
  if (!leftIsText && rightIsText) throw textAfterBracket(left, right);
}
