import type { ProblemCode } from "../../problems/codes.ts";
import { type Problem, warning } from "../../problems/problem.ts";
import type { LoadedMessage, LoadedService } from "../loaded.ts";
import { type LinkedFile, placeOf } from "./files.ts";
import type { MethodSyntax } from "./syntax.ts";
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
  const warn = (at: Token, message: string, hint: string, code: ProblemCode): void =>
    void problems.push(warning(code, message, { ...placeOf(file, at), hint }));
  for (const { message, token, hint } of file.serviceFaults)
    warn(token, `${message} This service is left out.`, hint, "schema-syntax");

  function find(type: Token, method: Token): LoadedMessage | undefined {
    const found = messageNamed(type);
    if (found !== undefined) return found;
    const message = `There is no message \`${type.text}\` here, so the method \`${method.text}\` is left out.`;
    warn(type, message, "Define it, or import the file that does.", "schema-unknown-type");
    return undefined;
  }

  function isFirst(name: Token, methods: readonly MethodSyntax[]): boolean {
    if (methods.find((each) => each.name.text === name.text)?.name === name) return true;
    const message = `The method \`${name.text}\` is there twice, and the second is left out.`;
    warn(name, message, "Remove or rename one.", "schema-duplicate-name");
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
      if (!request || !response || !isFirst(method.name, methods)) return [];
      const streaming = { clientStreaming: method.request.streams, serverStreaming: method.response.streams };
      return { name: method.name.text, doc: method.doc, request, response, ...streaming };
    }),
  }));
}
