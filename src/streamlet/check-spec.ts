import { suggest } from "../problems/suggest.ts";
import type { Schema, Service } from "../schema/schema.ts";

type Member = Readonly<Record<string, unknown>> | undefined;

const sections: Readonly<Record<string, { maker: string; fits: (member: Member) => boolean }>> = {
  inlets: { maker: "inlet(Schema)", fits: (member) => member?.direction === "in" },
  outlets: { maker: "outlet(Schema)", fits: (member) => member?.direction === "out" },
  params: {
    maker: "param.string()` or another `param",
    fits: (member) => typeof member?.type === "string" && (member.pattern ?? /./) instanceof RegExp,
  },
  state: { maker: "keyedState(Schema)", fits: (member) => member?.schema !== undefined && "ttl" in member },
  volumes: { maker: 'volume("/path")', fits: (member) => typeof member?.path === "string" },
};

const options = ["description", ...Object.keys(sections), "exactlyOnce", "server", "logic"];

/** Applications run without a type check, so what the types forbid is refused here too. */
export function checkSpec(spec: object): void {
  const given = { ...spec } as Record<string, unknown>;
  checkOptions("A streamlet", spec, options);
  if (typeof given.logic !== "function") throw new TypeError("A streamlet needs a `logic` function.");
  if (!isServerOption(given.server)) {
    throw new TypeError("`server` must be `true` or `{ accepts: Schema }`. Its logic is given the `port`.");
  }
  for (const [section, { maker, fits }] of Object.entries(sections)) {
    for (const [name, member] of Object.entries(given[section] ?? {})) {
      if (!fits(member as Member))
        throw new TypeError(`\`${section}.${name}\` must be made by \`${maker}\`.`);
    }
  }
  checkConditions((given.params ?? {}) as Record<string, Member>);
}

function checkConditions(params: Readonly<Record<string, Member>>): void {
  for (const [name, param] of Object.entries(params)) {
    const conditions = Object.entries(param?.when ?? {});
    if (conditions.some(([other, value]) => !Object.hasOwn(params, other) || typeof value !== "string"))
      throw new TypeError(
        `The \`when\` of \`params.${name}\` must give text for the names of other parameters.`,
      );
  }
}

function isServerOption(server: unknown = false): boolean {
  if (typeof server === "boolean") return true;
  const { protocol = "http", accepts, service, method } = (server as Member) ?? {};
  if (protocol === "grpc")
    return isSchema((service as Service | undefined)?.methods?.[String(method)]?.request);
  return (protocol === "http" || protocol === "tcp") && isSchema(accepts);
}

export function isSchema(value: unknown): boolean {
  return typeof (value as Schema | undefined)?.definition?.format === "string";
}

export function checkOptions(subject: string, given: object, known: readonly string[]): void {
  if (typeof given !== "object" || given === null) {
    throw new TypeError(`${subject} takes its options as an object, such as \`{ ${known[0]}: … }\`.`);
  }
  const unknown = Object.entries(given).find(
    ([option, value]) => value !== undefined && !known.includes(option),
  )?.[0];
  if (unknown === undefined) return;
  throw new TypeError(`${subject} has no option \`${unknown}\`. ${suggest(unknown, known, "options")}`);
}
