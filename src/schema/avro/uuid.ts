import { textual } from "../values/scalars.ts";

const [digit, hyphen] = [1, 2];

/** What each byte is, and what each place of a UUID wants. */
const kinds = Uint8Array.from({ length: 256 }, (_, code) => kindOf(String.fromCharCode(code)));
const wanted = Uint8Array.from("00000000-0000-0000-0000-000000000000", kindOf);

export const uuidLength = wanted.length;

export const uuid = textual("a uuid", (text) => text.length === uuidLength && isUuidAt(Buffer.from(text), 0));

/** On bytes and by table: a regular expression takes three times as long, which shows in every record. */
export function isUuidAt(bytes: Uint8Array, start: number): boolean {
  let wrong = 0;
  for (let at = 0; at < uuidLength; at++)
    wrong |= (kinds[bytes[start + at] as number] as number) ^ (wanted[at] as number);
  return wrong === 0;
}

function kindOf(character: string): number {
  if (character === "-") return hyphen;
  return "0123456789abcdefABCDEF".includes(character) ? digit : 0;
}
