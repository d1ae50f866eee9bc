import { basename } from "node:path";
import { compareText, getOrCreate } from "../../common/collections.ts";
import { pathFrom } from "../../common/paths.ts";
import { error, type Problem, warning } from "../../problems/problem.ts";
import type { LoadedSchema, LoadedService } from "../loaded.ts";
import { isNull, type ValueType } from "../values/type.ts";
import { isTagged, typeTag } from "../values/unions.ts";
import { declareService } from "./services.ts";
import { jsDoc, literal, localName, propertyName } from "./syntax.ts";

/** One module for each namespace, the same for the same schemas. */
export function emitModules(
  schemas: readonly LoadedSchema[],
  services: readonly LoadedService[],
  root: string,
): { modules: Map<string, string>; problems: Problem[] } {
  const problems: Problem[] = [];
  const exportsByModule = new Map<string, Map<string, LoadedSchema>>();
  const exportsOf = (member: LoadedSchema | LoadedService): Map<string, LoadedSchema> =>
    getOrCreate(exportsByModule, moduleOf(member), () => new Map());
  for (const schema of schemas.toSorted((a, b) => compareText(a.type.name, b.type.name))) {
    const exports = exportsOf(schema);
    const rival = exports.get(exportOf(schema));
    if (rival === undefined) exports.set(exportOf(schema), schema);
    else {
      const message = `\`${schema.type.name}\` would have the same TypeScript name as \`${rival.type.name}\` of ${basename(rival.place.file)}.`;
      problems.push(
        error("schema-duplicate-name", message, {
          ...schema.place,
          hint: "Rename one, or move it to another namespace.",
        }),
      );
    }
  }
  const served = services.filter((service) => {
    const first = services.find((each) => moduleOf(each) === moduleOf(service) && each.name === service.name);
    if (!exportsOf(service).has(service.name) && first === service) return true;
    const message = `The name \`${service.name}\` is taken already, so this service is left out.`;
    problems.push(warning("schema-duplicate-name", message, { ...service.place, hint: "Rename it." }));
    return false;
  });
  const byName = new Map(schemas.map((schema) => [schema.type.name, schema]));
  const modules = new Map<string, string>();
  for (const [module, exports] of exportsByModule) {
    const own = served.filter((service) => moduleOf(service) === module);
    modules.set(`${module}.ts`, emitModule(module, [...exports.values()], own, byName, root));
  }
  return { modules, problems };
}

function moduleOf({ namespace }: LoadedSchema | LoadedService): string {
  return namespace || "default";
}

/** A nested Protobuf type `Outer.Inner` is `Outer_Inner`. */
function exportOf({ type, namespace }: LoadedSchema): string {
  return type.name.slice(namespace ? namespace.length + 1 : 0).replaceAll(".", "_");
}

function emitModule(
  module: string,
  schemas: readonly LoadedSchema[],
  services: readonly LoadedService[],
  byName: ReadonlyMap<string, LoadedSchema>,
  root: string,
): string {
  const imports = new Set<string>();
  const pathOf = (file: string): string => pathFrom(root, file);

  function reference(target: LoadedSchema): string {
    if (moduleOf(target) === module) return localName(exportOf(target));
    const alias = `$${moduleOf(target)
      .replaceAll(".", "$")
      .replaceAll("-", () => "$$")}`;
    imports.add(`import type * as ${alias} from ${JSON.stringify(`./${moduleOf(target)}.js`)};\n`);
    return `${alias}.${exportOf(target)}`;
  }

  function spell(type: ValueType): string {
    switch (type.kind) {
      case "array": {
        const items = spell(type.items);
        return / [|&] /.test(items) ? `(${items})[]` : `${items}[]`;
      }
      case "map":
        return `{ [key: string]: ${spell(type.values)} }`;
      case "union": {
        const branches = type.branches
          .toSorted((a, b) => Number(isNull(a)) - Number(isNull(b)))
          .map((branch) =>
            isTagged(type, branch)
              ? `({ ${typeTag}: ${JSON.stringify(branch.name)} } & ${spell(branch)})`
              : spell(branch),
          );
        return [...new Set(branches)].join(" | ") || "never";
      }
      default: {
        const target = type.kind === "record" || type.declared ? byName.get(type.name) : undefined;
        if (target !== undefined) return reference(target);
        return type.kind === "leaf" ? type.scalar.typescript : "unknown";
      }
    }
  }

  function declare(schema: LoadedSchema): string {
    const { type, definition, place } = schema;
    const name = exportOf(schema);
    const local = localName(name);
    const lead = jsDoc(type.doc, "") + (local === name ? "export " : "");
    const fields = type.kind === "record" ? type.fields : [];
    const body = fields.map(
      (field) => `${jsDoc(field.doc, "  ")}  ${propertyName(field.name)}: ${spell(field.type)};\n`,
    );
    const value = definition && literal({ definition, file: pathOf(place.file) });
    return [
      type.kind === "record"
        ? `${lead}interface ${local} {\n${body.join("")}}\n`
        : `${lead}type ${local} = ${type.scalar.typescript};\n`,
      value && `${lead}const ${local}: Schema<${local}> = ${value};\n`,
      local !== name && `export ${value ? "" : "type "}{ ${local} as ${name} };\n`,
    ]
      .filter(Boolean)
      .join("\n");
  }

  const declarations = [
    ...schemas.map(declare),
    ...services.map((service) => declareService(service, pathOf, spell)),
  ];
  const header = [
    "// Generated from the schema files by Streamwright. Changes here are overwritten.\n",
    ...(schemas.some(({ definition }) => definition)
      ? ['import type { Schema } from "streamwright";\n']
      : []),
    ...[...imports].sort(),
  ];
  return [header.join(""), ...declarations].join("\n");
}
