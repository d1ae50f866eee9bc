// Kubernetes reads YAML 1.1, where `no`, `1:20` and `0755` are not text and U+0085 and U+2028 end a line.
// The library leaves some of those as they are, so it lays out the document and we write the strings.

import { type ScalarTag, stringify } from "yaml";

const plainText = /^[A-Za-z/](?:[\w./@:-]*[\w/])?$/;
const notText = /^(?:y|n|yes|no|on|off|true|false|null|e[-+]?\d+)$/i;
const needsEscape = /(?!\n)[\p{Cc}\u2028\u2029\uFEFF\uFFFE\uFFFF]/gu;

const strings: ScalarTag = {
  tag: "tag:yaml.org,2002:str",
  default: true,
  identify: (value) => typeof value === "string",
  resolve: (text) => text,
  stringify: ({ value }, { implicitKey, indent }) =>
    implicitKey ? scalar(String(value)) : textLines(String(value)).join(`\n${indent}`),
};

/** One document, which readers of YAML 1.1 and 1.2 take alike. Undefined fields are left out. */
export function toYaml(value: object): string {
  return stringify(value, { customTags: (tags) => [strings, ...tags], aliasDuplicateObjects: false });
}

/** Whole lines of ordinary text go in a block, where a person can read them and a diff can follow them. */
function textLines(text: string): string[] {
  const lines = text.split("\n");
  const isBlock = /^\S/.test(text) && lines.pop() === "" && lines.every((line) => /\S$/.test(line));
  return isBlock && text.search(needsEscape) < 0 ? ["|", ...lines] : [scalar(text)];
}

function scalar(text: string): string {
  if (plainText.test(text) && !notText.test(text)) return text;
  return JSON.stringify(text).replace(
    needsEscape,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
