import type protobuf from "protobufjs";
import { usesEditions } from "./features.ts";
import { protobufjs } from "./library.ts";
import { bytesOf, integerOf } from "./literals.ts";
import { indexOf, type Tree, treeOf } from "./stand-ins.ts";
import { Statement, splitStatements, visibility } from "./statement.ts";
import type {
  Edition,
  FieldSyntax,
  Numbered,
  Option,
  ProtoFile,
  ServiceSyntax,
  TypeSyntax,
} from "./syntax.ts";
import { missing } from "./syntax-errors.ts";
import { expected, isString, ProtoSyntaxError, type Token, tokensOf } from "./tokens.ts";

/** Throws a ProtoSyntaxError. */
export function parseProto(source: string): ProtoFile {
  const file: ProtoFile = {
    edition: "proto2",
    packageName: "",
    options: new Map(),
    imports: [],
    types: [],
    services: [],
    serviceFaults: [],
  };
  for (const [at, tokens] of splitStatements(tokensOf(source)).entries()) {
    const statement = new Statement(tokens, file.edition);
    const keyword = statement.text(0);
    if (at > 0 && (keyword === "edition" || (keyword === "syntax" && usesEditions(file)))) {
      const message = `\`${keyword}\` must be the file's first statement.`;
      throw new ProtoSyntaxError(message, statement.token(0), "Move it up, and keep only one.");
    }
    try {
      if (keyword === "syntax" || keyword === "edition") file.edition = editionOf(statement);
      else addTo(file, treeOf(statement));
    } catch (thrown) {
      const isWholeService = keyword === "service" && tokens.at(-1)?.text === "}";
      if (!isWholeService || !(thrown instanceof ProtoSyntaxError)) throw thrown;
      file.serviceFaults.push(thrown);
    }
  }
  return file;
}

/** protobufjs takes any text for a syntax, and knows editions whose features we do not. */
function editionOf(statement: Statement): Edition {
  const known: Edition[] = statement.text(0) === "syntax" ? ["proto2", "proto3"] : ["2023", "2024"];
  const value = statement.token(2);
  const edition = known.find((each) => String(bytesOf(value)) === each);
  if (statement.text(1) !== "=") throw missing("=", 1, statement);
  if (edition === undefined) throw expected(known.map((each) => `\`"${each}"\``).join(" or "), value);
  if (statement.text(3) !== ";") throw missing(";", 3, statement);
  return edition;
}

function addTo(file: ProtoFile, tree: Tree): void {
  const { root, tokenOf, imports = [], weakImports = [] } = tree;
  for (const path of [...imports, ...weakImports]) {
    const token = tokenOf(path);
    file.imports.push({ path: String(bytesOf(token)), token, isPublic: tokenOf(path, -1).text === "public" });
  }
  for (const [name, option] of optionsOf([root], tree)) file.options.set(name, option);
  const [declared] = root.nestedArray;
  if (tree.package !== undefined) file.packageName = tokenOf(tree.package).text;
  else if (declared instanceof protobufjs.Service) file.services.push(serviceOf(declared, tree));
  else if (declared)
    file.types.push(...typesOf(declared, "", tree).sort((a, b) => a.name.start - b.name.start));
}

/** A message or an enum, and all the types within it. */
function typesOf(type: protobuf.ReflectionObject, scope: string, tree: Tree): TypeSyntax[] {
  const { tokenOf, statement } = tree;
  const name = tokenOf(type.name);
  const path = scope + name.text;
  const { above: doc } = tokenOf(type.name, visibility.test(tokenOf(type.name, -2).text) ? -2 : -1);
  const reserved = ((type as protobuf.Type | protobuf.Enum).reserved ?? []).map((each) => {
    if (typeof each !== "string") return each.map((end) => numberOf(tokenOf(end)).value) as [number, number];
    return String(stringOf(tokenOf(each)) ?? tokenOf(each).text);
  });
  if (type instanceof protobufjs.Enum) {
    const members = Object.entries(type.values).map(([name, number]) => ({
      name: tokenOf(name),
      number: numberOf(tokenOf(number)),
      doc: tokenOf(name).above,
    }));
    return [{ kind: "enum", path, name, doc, reserved, members, options: optionsOf([type], tree) }];
  }
  const { fieldsArray, oneofsArray, nestedArray } = type as protobuf.Type;
  const members = fieldsArray.map((field) => fieldOf(field, tree));
  // A group is parsed as the message that it declares.
  const groups = members
    .flatMap(({ group, type, doc }) =>
      group ? splitStatements([{ ...type, text: "message", above: doc }, type, ...group]) : [],
    )
    .map((tokens) => treeOf(new Statement(tokens, statement.edition)));
  return [
    { kind: "message", path, name, doc, reserved, members, options: optionsOf([type, ...oneofsArray], tree) },
    ...nestedArray.flatMap((nested) => typesOf(nested, `${path}.`, tree)),
    ...groups.flatMap((group) => typesOf(group.root.nestedArray[0] as protobuf.Type, `${path}.`, group)),
  ];
}

function fieldOf(field: protobuf.Field, tree: Tree): FieldSyntax {
  const { tokenOf, statement } = tree;
  let [start, end] = [indexOf(field.name), field.id];
  while (!statement.isStart(start)) start--;
  while (!statement.isStart(end + 1)) end++;
  const [name, first, last] = [tokenOf(field.name), statement.token(start), statement.token(end)];
  return {
    name: last.body ? { ...name, text: name.text.toLowerCase() } : name,
    number: numberOf(tokenOf(field.id)),
    label: statement.isLabel(start) ? first : undefined,
    type: last.body ? name : tokenOf(field.type),
    key: field.map ? tokenOf(field.type, -2) : undefined,
    group: last.body,
    oneof: field.partOf ? tokenOf(field.partOf.name).text : undefined,
    options: optionsOf([field], tree),
    doc: last.body ? first.above : (first.above ?? last.beside),
  };
}

function serviceOf({ name, methodsArray }: protobuf.Service, { tokenOf }: Tree): ServiceSyntax {
  return {
    name: tokenOf(name),
    doc: tokenOf(name, -1).above,
    methods: methodsArray.map((method) => ({
      name: tokenOf(method.name),
      doc: tokenOf(method.name, -1).above,
      request: { type: tokenOf(method.requestType), streams: method.requestStream === true },
      response: { type: tokenOf(method.responseType), streams: method.responseStream === true },
    })),
  };
}

function optionsOf(owners: readonly protobuf.ReflectionObject[], { tokenOf }: Tree): Map<string, Option> {
  const options = new Map<string, Option>();
  for (const standIns of owners.flatMap((owner) => Object.entries<string>(owner.options ?? {}))) {
    const [name, value] = [tokenOf(standIns[0]), tokenOf(standIns[1])];
    options.set(name.text, { ...value, name, bytes: stringOf(value) });
  }
  return options;
}

function stringOf(token: Token): Buffer | undefined {
  return isString(token.text) ? bytesOf(token) : undefined;
}

function numberOf(token: Token): Numbered {
  return { ...token, value: token.text === "max" ? Infinity : Number(integerOf(token.text)) };
}
