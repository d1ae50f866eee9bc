import fc from "fast-check";
import { expect, test } from "vitest";
import { dialect as flink } from "../../src/engines/flink/dialect.ts";
import { dialect as spark } from "../../src/engines/spark/dialect.ts";
import { substitute } from "../../src/engines/sql/sql-text.ts";

const literal = (value) => String(value);
const standard = { backslashEscapes: false, nestedComments: false, literal };
const hive = { backslashEscapes: true, nestedComments: true, literal };
const literals = new Map([
  ["n", "7"],
  ["n-max", "9"],
  ["low", "-5"],
  ["text", "':n $& -- /*'"],
]);

test.each([
  ["SELECT :n, (:n)+:n", "SELECT 7, (7)+7"],
  [":n-max - :n-x, :n-:n, :n-max-1", "9 - 7-x, 7-7, 9-1"],
  ["1-:low", "1-(-5)"],
  [":text || :n", "':n $& -- /*' || 7"],
  [":n-- :n\n:n", "7-- :n\n7"],
  ["-- it's\r:n", "-- it's\r7"],
  ["/* it's :n */:n /*/ :n */", "/* it's :n */7 /*/ :n */"],
  ["'it''s :n' || :n", "'it''s :n' || 7"],
  ['`a``:n` + ":n" + :n', '`a``:n` + ":n" + 7'],
  ["`a\\` + :n", "`a\\` + 7"],
])("%j becomes %j in any dialect", (sql, expected) => {
  for (const dialect of [standard, hive])
    expect(substitute(sql, literals, dialect)).toEqual({ sql: expected, unknown: [] });
});

test.each(["a::n", "STRUCT<é:n>", "JSON_OBJECT('k':n)", "f(x):n", "'open :n", "/* open :n", "12:30"])(
  "%j has no parameter",
  (sql) => expect(substitute(sql, literals, hive)).toEqual({ sql, unknown: [] }),
);

test.each([
  ["'a\\' + :n", "'a\\' + 7", "'a\\' + :n"],
  ["r'a\\' + :n", "r'a\\' + 7", "r'a\\' + 7"],
  ["or'a\\' + :n", "or'a\\' + 7", "or'a\\' + :n"],
  ["/* /* */ :n */ :n", "/* /* */ 7 */ 7", "/* /* */ :n */ 7"],
])("%j is read by each dialect's own rules", (sql, inStandard, inHive) => {
  expect([standard, hive].map((dialect) => substitute(sql, literals, dialect).sql)).toEqual([
    inStandard,
    inHive,
  ]);
});

test.each([
  ["// it's :n\n':text' || :n", "// it's :n\n':text' || 7"],
  ["E'it\\'s '' :n' || ' :text' || :n", "E'it\\'s '' :n' || ' :text' || 7"],
  ["LIKE'a\\' || '//' || :n", "LIKE'a\\' || '//' || 7"],
])("%j is read with Flink's own strings and comments", (sql, expected) => {
  expect(substitute(sql, literals, flink).sql).toBe(expected);
});

test("on Spark, a backslash carries a comment on", () => {
  const comment = "-- so\\\n it's :n\n':text' || ";
  expect(substitute(`${comment}:n`, literals, spark).sql).toBe(`${comment}7`);
});

test("unknown names are listed once each, and left in place", () => {
  const sql = ":nn + :n-max + :constructor + :nn + :n-maxi-- x";
  expect(substitute(sql, new Map([["n-max", "9"]]), standard)).toEqual({
    sql: sql.replace(":n-max ", "9 "),
    unknown: ["nn", "constructor", "n-maxi"],
  });
});

test("whatever a string or a quoted name holds is left alone, and what follows it is not", () => {
  const text = fc
    .array(fc.constantFrom(":n", "'", '"', "`", "\\", "--", "/*", "*/", "\n", " ", "r"))
    .map((parts) => parts.join(""));
  fc.assert(
    fc.property(
      text,
      fc.constantFrom("'", '"', "`"),
      fc.constantFrom(standard, hive),
      (content, quote, dialect) => {
        const inner = dialect.backslashEscapes && quote !== "`" ? content.replaceAll("\\", "\\\\") : content;
        const quoted = quote + inner.replaceAll(quote, quote + quote) + quote;
        expect(substitute(`${quoted} = :n`, literals, dialect).sql).toBe(`${quoted} = 7`);
      },
    ),
    { seed: 1, numRuns: 2000 },
  );
});
