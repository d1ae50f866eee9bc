import { type Problem, warning } from "../../problems/problem.ts";
import type { LoadedMessage, LoadedService } from "../loaded.ts";
import { type LinkedFile, placeOf } from "./files.ts";
import type { Token } from "./tokens.ts";

/**
 * The services of a file. Their faults are only warnings: an application that takes just the messages from
 * a file must not be held up by them.
 */
export function servicesOf(
  file: LinkedFile,
  messageNamed: (type: Token) => LoadedMessage | undefined,
  problems: Problem[],
): LoadedService[] {
  for (const { message, token, hint } of file.serviceFaults)
    problems.push(
      warning("schema-syntax", `${message} This service is left out.`, { ...placeOf(file, token), hint }),
    );

  function find(type: Token, method: Token): LoadedMessage | undefined {
    const found = messageNamed(type);
    if (found !== undefined) return found;
    const message = `There is no message \`${type.text}\` here, so the method \`${method.text}\` is left out.`;
    const hint = "Define it, or import the file that does.";
    problems.push(warning("schema-unknown-type", message, { ...placeOf(file, type), hint }));
    return undefined;
  }

  function isFirst(name: Token, names: readonly Token[]): boolean {
    if (names.find(({ text }) => text === name.text) === name) return true;
    const message = `The method \`${name.text}\` is there twice, and the second is left out.`;
    problems.push(
      warning("schema-duplicate-name", message, { ...placeOf(file, name), hint: "Remove or rename one." }),
    );
    return false;
  }

  return file.services.map(({ name, doc, methods }) => ({
    name: name.text,
    namespace: file.packageName,
    doc,
    place: placeOf(file, name),
    methods: methods.flatMap((method) => {
      const [request, response] = [
        find(method.request.type, method.name),
        find(method.response.type, method.name),
      ];
      if (
        !request ||
        !response ||
        !isFirst(
          method.name,
          methods.map((each) => each.name),
        )
      )
        return [];
      const streaming = { clientStreaming: method.request.streams, serverStreaming: method.response.streams };
      return { name: method.name.text, doc: method.doc, request, response, ...streaming };
    }),
  }));
}
