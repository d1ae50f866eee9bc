import { suggest } from "../../problems/suggest.ts";
import { parseService } from "./parse-service.ts";
import type { Constant, EnumSyntax, MessageSyntax, ProtoFile, TypeSyntax } from "./syntax.ts";
import { ProtoSyntaxError, type Token, Tokens } from "./tokens.ts";

const deepest = 100;
const topLevelWords = ["syntax", "package", "import", "option", "message", "enum", "service", "extend"];

/** Throws a ProtoSyntaxError. Extensions say nothing of a record's own fields, and are passed over. */
export function parseProto(source: string): ProtoFile {
  const tokens = new Tokens(source);
  const file: ProtoFile = {
    proto3: false,
    packageName: "",
    imports: [],
    types: [],
    services: [],
    serviceFaults: [],
  };

  function statement(): void {
    const first = tokens.peek();
    if (declaration("") || tokens.take(";")) return;
    if (tokens.take("syntax")) {
      tokens.expect("=");
      const syntax = tokens.quoted('`"proto2"` or `"proto3"`');
      file.proto3 = String(syntax.bytes) === "proto3";
      if (!file.proto3 && String(syntax.bytes) !== "proto2") throw unsupported(syntax);
    } else if (tokens.take("package")) file.packageName = tokens.dotted("the package's name").text;
    else if (tokens.take("option")) option(new Map());
    else if (tokens.take("import")) {
      const isPublic = !tokens.take("weak") && tokens.take("public");
      const token = tokens.quoted("a file's name in quotes");
      file.imports.push({ path: String(token.bytes), token, isPublic });
    } else if (first.text === "edition") throw unsupported(first);
    else {
      const { text } = tokens.word("a declaration");
      throw new ProtoSyntaxError(
        `\`${text}\` starts no declaration.`,
        first,
        suggest(text, topLevelWords, "choices"),
      );
    }
    tokens.expect(";");
  }

  function declaration(scope: string): boolean {
    const keyword = tokens.peek();
    if (keyword.text === "extend") skipBlock();
    else if (keyword.text === "service" && scope === "") service(keyword);
    else if (keyword.text === "message" || keyword.text === "enum") {
      tokens.next();
      declare(keyword.text, scope, tokens.word("a name"), keyword.above);
    } else return false;
    return true;
  }

  function service(keyword: Token): void {
    try {
      file.services.push(parseService(tokens, () => option(new Map())));
    } catch (thrown) {
      if (!(thrown instanceof ProtoSyntaxError)) throw thrown;
      file.serviceFaults.push(thrown);
      tokens.rewindTo(keyword);
      skipBlock();
    }
  }

  function declare(kind: TypeSyntax["kind"], scope: string, name: Token, doc: string | undefined): void {
    if (scope.split(".").length > deepest) {
      throw new ProtoSyntaxError(
        `Types are nested more than ${deepest} deep.`,
        name,
        "Move some to the top.",
      );
    }
    const path = scope === "" ? name.text : `${scope}.${name.text}`;
    const type: TypeSyntax = { kind, path, name, doc, options: new Map(), reserved: [], members: [] };
    file.types.push(type);
    block(type, () => {
      if (tokens.take("reserved")) ranges(type.reserved);
      else if (type.kind === "enum") enumValue(type);
      else if (tokens.take("extensions")) ranges([]);
      else if (tokens.take("oneof")) {
        const oneof = tokens.word("a name").text;
        block(type, () => field(type, oneof));
      } else if (!declaration(path)) field(type, undefined);
    });
  }

  function block({ options }: TypeSyntax, member: () => void): void {
    tokens.expect("{");
    while (!tokens.take("}")) {
      if (tokens.peek().text === "") tokens.unexpected("`}`");
      if (tokens.take("option")) {
        option(options);
        tokens.expect(";");
      } else if (!tokens.take(";")) member();
    }
  }

  function field(message: MessageSyntax, oneof: string | undefined): void {
    const { text, above } = tokens.peek();
    const label = ["optional", "required", "repeated"].includes(text) ? tokens.next() : undefined;
    let type = tokens.dotted("a field's type");
    let key: Token | undefined;
    if (type.text === "map" && tokens.take("<")) {
      key = tokens.dotted("the type of the keys");
      tokens.expect(",");
      type = tokens.dotted("the type of the values");
      tokens.expect(">");
    }
    const name = tokens.word("a field's name");
    tokens.expect("=");
    const rest = {
      label,
      key,
      oneof,
      number: tokens.integer("the field's number"),
      options: bracketedOptions(),
    };
    if (type.text === "group" && tokens.peek().text === "{") {
      message.members.push({
        ...rest,
        name: { ...name, text: name.text.toLowerCase() },
        type: name,
        group: true,
        doc: above,
      });
      declare("message", message.path, name, above);
    } else {
      const { beside } = tokens.expect(";");
      message.members.push({ ...rest, name, type, group: false, doc: above ?? beside });
    }
  }

  function enumValue({ members }: EnumSyntax): void {
    const name = tokens.word("a value's name");
    tokens.expect("=");
    members.push({ name, number: tokens.integer("the value's number"), doc: name.above });
    bracketedOptions();
    tokens.expect(";");
  }

  function ranges(found: TypeSyntax["reserved"]): void {
    do {
      if (/^["']/.test(tokens.peek().text)) found.push(String(tokens.quoted("a name").bytes));
      else {
        const { value } = tokens.integer("a number or a name in quotes");
        const last = !tokens.take("to")
          ? value
          : tokens.take("max")
            ? Infinity
            : tokens.integer("a number").value;
        found.push([value, last]);
      }
    } while (tokens.take(","));
    bracketedOptions();
    tokens.expect(";");
  }

  function bracketedOptions(): Map<string, Constant> {
    const options = new Map<string, Constant>();
    if (!tokens.take("[")) return options;
    do option(options);
    while (tokens.take(","));
    tokens.expect("]");
    return options;
  }

  function option(options: Map<string, Constant>): void {
    let name = "";
    do {
      if (tokens.take("(")) name += `(${tokens.dotted("an option's name").text}${tokens.expect(")").text}`;
      else name += tokens.word("an option's name").text;
    } while (tokens.take("."));
    tokens.expect("=");
    const first = tokens.peek();
    if (first.text === "{") skipBlock();
    else if (/^["']/.test(first.text)) options.set(name, tokens.quoted("a value"));
    else {
      const sign = /^[+-]$/.test(first.text) ? tokens.next().text : "";
      const { text } = /^\.?\d/.test(tokens.peek().text) ? tokens.next() : tokens.dotted("a value");
      options.set(name, { ...first, text: sign + text });
    }
  }

  function skipBlock(): void {
    for (let depth = 0; ; ) {
      if (tokens.peek().text === "") tokens.unexpected("`}`");
      const { text } = tokens.next();
      if (text === "{") depth++;
      if (text === "}" && --depth <= 0) return;
    }
  }

  while (tokens.peek().text !== "") statement();
  return file;
}

function unsupported(token: Token): ProtoSyntaxError {
  return new ProtoSyntaxError("Only proto2 and proto3 are supported.", token, 'Write `syntax = "proto3";`.');
}
