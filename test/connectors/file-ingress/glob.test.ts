import { expect, test } from "vitest";
import { parseGlob } from "../../../src/connectors/file-ingress/glob.ts";

/** A pattern, the paths that it matches, and some that it does not. */
const cases: [string, string[], string[]][] = [
  ["*.csv", ["a.csv", "A.CSV", ".a.csv", "two\nlines.csv"], ["in/a.csv", "a_csv"]],
  ["?.csv", ["a.csv", "😀.csv"], ["ab.csv", ".csv"]],
  ["É*", ["été"], ["ete"]],
  ["in/**/a", ["in/a", "in/x/y/a"], ["in/xa"]],
  ["in/**", ["in/a", "in/x/a"], ["in"]],
  ["**.csv", ["a.csv", "x/y/a.csv"], ["a.json"]],
  ["day**/a", ["daya", "day1/x/a"], ["day1a"]],
  ["[a-c]1", ["b1", "B1"], ["d1", "[a-c]1"]],
  ["[ab]", ["a"], ["[ab]"]],
  ["a[!b]c", ["axc"], ["abc", "a/c"]],
  ["a[^b]c", ["axc"], ["abc"]],
  ["[\\d]", ["\\", "d"], ["1"]],
  ["[[:digit:]]", ["d]"], ["1"]],
  ["[ab]+", ["a+"], ["a", "aa"]],
  ["a[*", ["a[1"], ["a1"]],
  ["*.{csv,json{,l}}", ["a.csv", "a.json", "a.jsonl"], ["a.", "a.l"]],
  ["{in/a,b}", ["in/a", "b"], ["in/b"]],
  ["{a}", ["a"], ["{a}"]],
  ["{1..3}", ["1..3"], ["2"]],
  ["*},", ["a},"], ["a"]],
  ["report (?).csv", ["report (1).csv"], ["report 1.csv"]],
  ["*(a|b)", ["x(a|b)"], ["a", "ab"]],
  ["@(a)*", ["@(a)1"], ["a1"]],
  ["!*.csv", ["!a.csv"], ["a.json"]],
  ['"*"', ['"a"'], ["*"]],
  ["a\\*", ["a\\b"], ["a*"]],
  ["^$*", ["^$1"], ["1"]],
];

test.each(cases)("%j keeps its meaning", async (pattern, matching, others) => {
  const { matches } = await parseGlob(pattern);
  expect([...matching, ...others].filter(matches)).toEqual(matching);
});

test.each([
  ["in/2024/*/*.csv", "in/2024", 2],
  ["in (old)/**.csv", "in (old)", Number.POSITIVE_INFINITY],
  ["*.csv", "", 1],
])("%j is looked for in %j, %d deep", async (pattern, base, depth) => {
  expect(await parseGlob(pattern)).toMatchObject({ base, depth });
});

test.each(["{a,b", "[z-a]"])("%j is refused", async (pattern) => {
  await expect(parseGlob(pattern)).rejects.toThrow(`look at the brackets in \`${pattern}\``);
});
