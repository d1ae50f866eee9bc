// A connector's parameters have their descriptions and defaults in its code. This copies them into the hover
// text of its declarations, so that they are written once and cannot drift apart.
import { pathToFileURL } from "node:url";

/** A function that documents the parameters in a list of declarations, from the built connectors. */
export async function parameterDocs(root) {
  const connectors = await import(pathToFileURL(`${root}dist/connectors.js`));
  const schema = connectors.ModelUpdate;
  const argumentsOf = {
    batchEgress: [schema, { write() {} }],
    grpcIngress: [{ methods: { Send: { request: schema, response: schema } } }],
  };
  /** Their parameters, if they have any, follow from their options. */
  const skipped = ["merge", "modelServer", "split", "ModelUpdate"];

  return (declarations) => {
    for (const connector of declarations) {
      const { name } = connector;
      if (!Object.hasOwn(connectors, name) || skipped.includes(name)) continue;
      const { params } = connectors[name](...(argumentsOf[name] ?? [schema]));
      const types = new Set([connector]);
      for (const type of types)
        for (const used of type.uses()) if (declarations.includes(used)) types.add(used);
      for (const type of types) type.text = withMemberDocs(type.text, params);
      connector.text = connector.text.replace(" * @example", (tag) => `${listOf(params)}${tag}`);
    }
  };
}

/** A member that has a comment of its own keeps it. */
function withMemberDocs(text, params) {
  return text.replace(/(?<!\*\/\n)^( +)"?([\w-]+)"?: \S*Param</gm, (member, indent, name) => {
    if (!Object.hasOwn(params, name)) return member;
    const { description, default: value } = params[name];
    const tag = value === undefined ? "Required." : `@default ${JSON.stringify(value)}`;
    return `${indent}/** ${description}. ${tag} */\n${member}`;
  });
}

function listOf(params) {
  const items = Object.entries(params).map(([name, { description, default: value }]) => {
    const fallback = value === undefined ? "required" : `\`${JSON.stringify(value)}\``;
    return ` * - \`${name}\` (${fallback}): ${description}.\n`;
  });
  return ` *\n * Its parameters, which configuration sets, and their defaults:\n${items.join("")}`;
}
