import type { MethodSyntax, ServiceSyntax } from "./syntax.ts";
import type { Token, Tokens } from "./tokens.ts";

/** Reads a service, from its keyword on. `skipOption` passes over what follows the word `option`. */
export function parseService(tokens: Tokens, skipOption: () => void): ServiceSyntax {
  function block(member: () => void): void {
    tokens.expect("{");
    while (!tokens.take("}")) {
      if (tokens.take("option")) {
        skipOption();
        tokens.expect(";");
      } else if (!tokens.take(";")) member();
    }
  }

  function message(): { type: Token; streams: boolean } {
    tokens.expect("(");
    const streams = tokens.peek(1).text !== ")" && tokens.take("stream");
    const type = tokens.dotted("a message's name");
    tokens.expect(")");
    return { type, streams };
  }

  function method(): MethodSyntax {
    const { above } = tokens.expect("rpc");
    const name = tokens.word("a method's name");
    const request = message();
    tokens.expect("returns");
    const response = message();
    if (tokens.peek().text === "{") block(() => tokens.unexpected("`option` or `}`"));
    else tokens.expect(";");
    return { name, doc: above, request, response };
  }

  const { above } = tokens.expect("service");
  const name = tokens.word("a name");
  const methods: MethodSyntax[] = [];
  block(() => methods.push(method()));
  return { name, doc: above, methods };
}
