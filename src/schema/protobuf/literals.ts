// protobufjs rounds a 64-bit integer to a double, drops `\u` escapes, and cannot tell `\xe9` from `é`.
import { controlEscapes } from "../../common/text.ts";
import { undecodable } from "../../problems/source-text.ts";
import { ProtoSyntaxError, quoted, type Token } from "./tokens.ts";

/** Decimal, hexadecimal or octal. */
export function integerOf(text: string): bigint | undefined {
  const [, sign, digits] = /^([+-]?)(0[xX][\da-fA-F]+|0[0-7]*|[1-9]\d*)$/.exec(text) ?? [];
  return digits === undefined
    ? undefined
    : BigInt(digits.replace(/^0(?=\d)/, "0o")) * (sign === "-" ? -1n : 1n);
}

const escapeOrText =
  /\\(?:([0-7]{1,3})|[xX]([\da-fA-F]{1,2})|(?:u|U(?=000|0010))((?<=u)[\da-fA-F]{4}|[\da-fA-F]{8})|(.))|[^\\]+/gu;

/** What one or more strings in a row spell. */
export function bytesOf(token: Token): Buffer {
  if (undecodable.test(token.text)) {
    throw new ProtoSyntaxError(
      "This string holds a byte that is not UTF-8.",
      token,
      "Save the file as UTF-8.",
    );
  }
  const strings = token.text.match(new RegExp(quoted, "gu")) ?? [];
  const pieces = strings.flatMap((string) => [...string.slice(1, -1).matchAll(escapeOrText)]);
  return Buffer.concat(
    pieces.map(([text, octal, hex, codePoint, char]) => {
      if (octal ?? hex) return Buffer.of(Number(octal ? `0o${octal}` : `0x${hex}`));
      if (codePoint) return Buffer.from(String.fromCodePoint(Number(`0x${codePoint}`)));
      return Buffer.from(char === undefined ? text : (controlEscapes[char] ?? char));
    }),
  );
}
