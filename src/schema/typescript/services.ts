import type { LoadedMessage, LoadedService } from "../loaded.ts";
import type { ValueType } from "../values/type.ts";
import { jsDoc, literal, localName, propertyName } from "./syntax.ts";

/** Its types are imported where they are used, so that a message may be called `Service`. */
export function declareService(
  { name, namespace, doc, place, methods }: LoadedService,
  pathOf: (file: string) => string,
  spell: (type: ValueType) => string,
): string {
  const local = localName(name);
  const types = methods.map(({ name, doc, request, response, serverStreaming }) => {
    const type = `import("streamwright").ServiceMethod<${spell(request.type)}, ${spell(response.type)}, ${serverStreaming}>`;
    return `${jsDoc(doc, "  ")}  ${propertyName(name)}: ${type};\n`;
  });
  const schemaOf = ({ definition, file }: LoadedMessage): object => ({
    definition,
    ...(file && { file: pathOf(file) }),
  });
  const values = methods.map(({ name, request, response, clientStreaming, serverStreaming }) => [
    name,
    { request: schemaOf(request), response: schemaOf(response), clientStreaming, serverStreaming },
  ]);
  const value = literal({
    name: namespace ? `${namespace}.${name}` : name,
    file: pathOf(place.file),
    methods: Object.fromEntries(values),
  });
  const constant = `const ${local}: import("streamwright").Service<{\n${types.join("")}}> = ${value};\n`;
  return (
    jsDoc(doc, "") + (local === name ? `export ${constant}` : `${constant}export { ${local} as ${name} };\n`)
  );
}
