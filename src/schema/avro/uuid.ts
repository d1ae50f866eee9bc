const [digit, hyphen] = [1, 2];

/** What each ASCII character is, and what each place of a UUID wants. */
const kinds = Uint8Array.from({ length: 128 }, (_, code) => kindOf(String.fromCharCode(code)));
const wanted = Uint8Array.from("00000000-0000-0000-0000-000000000000", kindOf);

function kindOf(character: string): number {
  if (character === "-") return hyphen;
  return "0123456789abcdefABCDEF".includes(character) ? digit : 0;
}

/** By table: a regular expression's branches are mispredicted at every other digit, which slows each record. */
export function isUuid(text: string): boolean {
  if (text.length !== wanted.length) return false;
  let wrong = 0;
  for (let at = 0; at < wanted.length; at++) {
    const code = text.charCodeAt(at);
    wrong |= (code >> 7) | ((kinds[code & 0x7f] as number) ^ (wanted[at] as number));
  }
  return wrong === 0;
}
