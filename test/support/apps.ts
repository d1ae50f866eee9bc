import { streamwright } from "./cli.ts";

export const readingSchema = (fields: object[] = [{ name: "value", type: "double" }], namespace = "demo") =>
  JSON.stringify({ type: "record", name: "Reading", namespace, fields }, null, 2);

/** A module whose one export is a streamlet with the outlet `out`. `prelude` starts on line 3. */
export const sourceModule = (prelude = "", description = "undefined", name = "Source") =>
  `import { outlet, streamlet } from "streamwright";
import { Reading } from "#schemas/demo";
${prelude}
export const ${name} = streamlet({ description: ${description}, outlets: { out: outlet(Reading) }, logic() {} });
`;

/** A module whose one export is a streamlet with the inlet `in`. `prelude` starts on line 3. */
export const sinkModule = (prelude = "") =>
  `import { inlet, param, streamlet } from "streamwright";
import { Reading } from "#schemas/demo";
${prelude}
export const Sink = streamlet({
  inlets: { in: inlet(Reading) },
  params: { label: param.string({ default: "none" }) },
  logic() {},
});
`;

/** `source` is named on line 3 and `sink` on line 4. */
export const blueprint = (source = "demo.Source", sink = "demo.Sink") => `blueprint {
  streamlets {
    source = ${JSON.stringify(source)}
    sink = ${JSON.stringify(sink)}
  }
  topics.readings { producers = [source.out], consumers = [sink.in] }
}
`;

/** The files of a sound application of two streamlets, with these changes. `undefined` removes a file. */
export function appFiles(changes: Record<string, string | Uint8Array | undefined> = {}) {
  const files = {
    "package.json": '{ "name": "demo", "version": "1.2.3", "type": "module" }',
    "blueprint.conf": blueprint(),
    "src/reading.avsc": readingSchema(),
    "src/demo/source.ts": sourceModule(),
    "src/demo/sink.ts": sinkModule(),
    ...changes,
  };
  return Object.fromEntries(Object.entries(files).filter(([, content]) => content !== undefined));
}

export interface ReportedProblem {
  severity: string;
  code: string;
  message: string;
  hint?: string;
  file?: string;
  line?: number;
  column?: number;
  streamlet?: string;
}

/** The problems that `verify-blueprint --json` reports in a folder. */
export async function problemsIn(folder: string, args: string[] = [], env: Record<string, string> = {}) {
  const { stdout, stderr } = await streamwright(["verify-blueprint", "--json", ...args], {
    cwd: folder,
    env,
  });
  if (stdout === "") throw new Error(stderr);
  return JSON.parse(stdout).problems as ReportedProblem[];
}
