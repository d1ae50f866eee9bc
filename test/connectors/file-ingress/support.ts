import { fileIngress } from "../../../src/connectors/index.ts";
import { avro } from "../../../src/streamlet/index.ts";
import { tempFolder } from "../../support/files.ts";
import { started } from "../../support/streamlets.ts";

export const recordOf = (fields, name = "Row") =>
  avro({
    type: "record",
    name,
    fields: Object.entries(fields).map(([field, type]) => ({ name: field, ...(type.field ?? { type }) })),
  });

export const millis = { type: "long", logicalType: "timestamp-millis" };
export const date = { type: "int", logicalType: "date" };

/** A file source on a new folder, which has read what it can at once. Its clock moves only in `poll` and `settle`. */
export async function watching(schema, files = {}, params = {}, folder = tempFolder(files)) {
  const source = await started(fileIngress(schema), { params, volumes: { input: folder }, onError: {} });
  await source.settle();
  const said = (level) => source.logs.filter((line) => line.level === level).map(({ msg }) => msg);
  return {
    folder,
    said,
    poll: () => source.clock.advance("1 second"),
    settle: () => source.clock.advance("12 seconds"),
    get values() {
      return source.outlets.out.values;
    },
    get setAside() {
      return source.deadLetters().map(({ error }) => error);
    },
    get errors() {
      return said("error");
    },
  };
}

/** All that comes of some files, once they have settled. */
export async function outcome(schema, files, params = {}, folder = undefined) {
  const source = await watching(schema, files, { "settle-time": 0, ...params }, folder);
  return { values: source.values, setAside: source.setAside, errors: source.errors };
}

export const clean = (values) => ({ values, setAside: [], errors: [] });

export const utf16 = (text) => Buffer.from(`\uFEFF${text}`, "utf16le");
