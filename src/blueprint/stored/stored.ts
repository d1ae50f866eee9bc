import { compareText, mapValues, sortedRecord, withoutUndefined } from "../../common/collections.ts";
import { orUndefined } from "../../common/errors.ts";
import { failure, type ProblemError } from "../../problems/problem.ts";
import {
  isJsonObject,
  type Json,
  type JsonObject,
  type Schema,
  type SchemaDefinition,
} from "../../schema/schema.ts";
import type { PortShape } from "../../streamlet/shape.ts";
import { schemaText } from "../checks/schemas.ts";
import type { App, WithheldSecret } from "../model/app.ts";
import { isSecret } from "../model/secrets.ts";
import { withoutConfiguration } from "../resolve.ts";
import {
  findFault,
  formatWithRuntimes,
  type Ported,
  type StoredApp,
  type StoredPort,
  storedKind,
} from "./stored-format.ts";

/** The text of `target/<app>.json`. It holds neither configuration nor secrets, and equal input gives equal text. */
export function storeApp(app: App): string {
  const indexes = new Map<string, number>();
  const schemas: SchemaDefinition[] = [];
  const storePort = ({ schema: { definition, file }, ...port }: PortShape): StoredPort => {
    const text = schemaText(definition);
    if (!indexes.has(text)) indexes.set(text, schemas.push(definition) - 1);
    return { ...port, schema: indexes.get(text) as number, file };
  };
  const stored: StoredApp = {
    kind: storedKind,
    formatVersion: app.streamlets.some(({ shape }) => shape.runtime) ? formatWithRuntimes : 1,
    id: app.id,
    version: app.version,
    image: app.image,
    engineImages: app.engineImages,
    carriesEventTime: app.carriesEventTime,
    streamlets: app.streamlets.map(({ name, className, codeDigest, shape }) => ({
      name,
      className,
      codeDigest,
      shape: mapPorts(shape, storePort),
    })),
    ...withholdSecrets(app),
    schemas,
  };
  return `${JSON.stringify(stored, undefined, 2)}\n`;
}

/** Opens what `storeApp` wrote, as the application is with no configuration. Throws a `ProblemError`. */
export function parseApp(text: string, file: string): App {
  const { schemas, ...stored } = parseStored(text, file);
  const openPort = ({ schema: index, file: schemaFile, ...port }: StoredPort): PortShape => {
    const definition = schemas[index];
    if (definition === undefined) throw damaged(`it has no schema number ${index}`, file);
    return { ...port, schema: withoutUndefined<Schema>({ definition, file: schemaFile }) };
  };
  const streamlets = stored.streamlets.map((each) => ({ ...each, shape: mapPorts(each.shape, openPort) }));
  return withoutConfiguration({ ...stored, streamlets });
}

function parseStored(text: string, file: string): StoredApp {
  // The parser's message quotes the text, which may be some other file with secrets in it.
  const json: Json | undefined = orUndefined(() => JSON.parse(text.replace(/^\uFEFF/, "")));
  if (json === undefined) throw damaged("it is not JSON", file);
  if (isJsonObject(json) && json.kind === "CloudflowApplication") {
    throw failure(
      "foreign-app-file",
      "This file was built by Cloudflow, and its image runs Cloudflow's streamlets.",
      {
        file,
        hint: "Rewrite the streamlets in TypeScript, run `streamwright build`, and use the file that it writes.",
      },
    );
  }
  if (!isJsonObject(json) || json.kind !== storedKind) {
    throw failure("foreign-app-file", "This file is not a built Streamwright application.", {
      file,
      hint: "Use the `target/<app>.json` that `streamwright build` writes.",
    });
  }
  if (typeof json.formatVersion === "number" && json.formatVersion > formatWithRuntimes) {
    const message = `This application has format ${json.formatVersion}, but this Streamwright reads only formats 1 and ${formatWithRuntimes}.`;
    throw failure("newer-app-format", message, { file, hint: "Upgrade Streamwright." });
  }
  const fault = findFault(json);
  if (fault !== undefined) throw damaged(fault, file);
  return json as unknown as StoredApp;
}

function damaged(fault: string, file: string): ProblemError {
  return failure("invalid-app-file", `This file cannot be read as an application: ${fault}.`, {
    file,
    hint: "Run `streamwright build` to write it again.",
  });
}

function mapPorts<From, To>(shape: Ported<From>, convert: (port: From) => To): Ported<To> {
  return { ...shape, inlets: mapValues(shape.inlets, convert), outlets: mapValues(shape.outlets, convert) };
}

function withholdSecrets({ declared, withheld: earlier = [] }: App): Pick<App, "declared" | "withheld"> {
  if (!isJsonObject(declared.topics)) return { declared };
  const withheld: WithheldSecret[] = [...earlier];
  const topics = Object.entries(declared.topics).map(([topic, settings]): [string, JsonObject] => {
    const kept = Object.entries(settings as JsonObject).filter(([key, value]) => {
      const isWithheld = typeof value === "string" && isSecret(key, value);
      if (isWithheld) withheld.push({ topic, key });
      return !isWithheld;
    });
    return [topic, sortedRecord(kept)];
  });
  withheld.sort((a, b) => compareText(a.topic, b.topic) || compareText(a.key, b.key));
  return { declared: { topics: sortedRecord(topics) }, withheld: withheld.length > 0 ? withheld : undefined };
}
