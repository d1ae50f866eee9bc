import { Readable } from "node:stream";
import { expect, it } from "vitest";
import { splitJsonRecords } from "../../src/schema/json/split-records.ts";
import { isJsonRecordsError, readJsonRecords } from "../../src/streamlet/index.ts";

async function split(content: string | Buffer, size = 1 << 16) {
  const bytes = Buffer.from(content);
  const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) =>
    bytes.subarray(at * size, (at + 1) * size),
  );
  const found: unknown[] = [];
  try {
    for await (const { line, text } of splitJsonRecords(Readable.from(chunks))) found.push([line, text]);
  } catch (thrown) {
    const { code, line, message } = thrown as any;
    found.push({ code, line, message });
  }
  return found;
}

const tricky = '{"a":"}]\\"é🌊\\\\"}';

it.each([
  [
    `${tricky}\r\n\r\n{"b":[1]}`,
    [
      [1, tricky],
      [3, '{"b":[1]}'],
    ],
  ],
  [
    '{\n "a": 1\n}{"b":2}',
    [
      [1, '{\n "a": 1\n}'],
      [3, '{"b":2}'],
    ],
  ],
  [
    `[\n${tricky},\n[2],3]\n`,
    [
      [2, tricky],
      [3, "[2]"],
      [3, "3"],
    ],
  ],
  [
    '"a b"\r-1.5\rnull',
    [
      [1, '"a b"'],
      [2, "-1.5"],
      [3, "null"],
    ],
  ],
  ["[ ]", []],
  ["", []],
])("splits %j, however it is encoded and cut into chunks", async (content, records) => {
  const utf16 = (text: string) => Buffer.from(text, "utf16le");
  for (const bytes of [
    content,
    `\uFEFF${content}`,
    utf16(content),
    utf16(`\uFEFF${content}`),
    utf16(`\uFEFF${content}`).swap16(),
  ]) {
    for (const size of [1, 2, 3, 1000]) expect(await split(bytes, size)).toEqual(records);
  }
});

it.each([
  ['{}\n{"a":\n1', 2, "is cut short"],
  ["[{},\n", 2, "array that starts on line 1 is cut short"],
  ['{}\n{"a":"b}\n{}', 2, "closing quote is missing"],
  ["{}\n\n}", 3, "found `}`"],
  [Buffer.from('{}\n\n{"a":"caf\xe9"}\n{}', "latin1"), 3, "not UTF-8"],
  [Buffer.from("{}\n\xc3", "latin1"), 2, "not UTF-8"],
])("gives the records before a fault, and then its line (%#)", async (content, line, cause) => {
  for (const size of [1, 1000]) {
    expect(await split(content, size)).toEqual([
      [1, "{}"],
      { code: "json-records-invalid", line, message: expect.stringContaining(cause) },
    ]);
  }
});

it("gives a record before asking for more input", async () => {
  async function* endless() {
    yield Buffer.from('[{"a":1');
    yield Buffer.from("}");
    throw new Error("Asked for too much.");
  }
  const first = await splitJsonRecords(endless())[Symbol.asyncIterator]().next();
  expect(first.value).toMatchObject({ line: 1, text: '{"a":1}' });
});

async function read(bytes: Buffer, size: number, options = {}) {
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
  }
  const records: any[] = [];
  for await (const record of readJsonRecords(chunks(), options)) records.push(record);
  return records;
}

it.each([`\uFEFF[\r\n${tricky},\r\n12 ,{\n"b":"中"}]\n`, `${tricky}\n"é"\r7\r\n${tricky}`])(
  "goes on from the end of any record of %j as if it had never stopped",
  async (content) => {
    const utf16 = () => Buffer.from(content, "utf16le");
    for (const bytes of [Buffer.from(content), utf16(), utf16().swap16()]) {
      const all = await read(bytes, 1000);
      expect(all.length).toBeGreaterThan(2);
      expect(await read(bytes, 1)).toEqual(all);
      for (const [index, { end }] of all.entries()) {
        const from = JSON.parse(JSON.stringify(end));
        expect(await read(bytes.subarray(end.offset), 3, { from })).toEqual(all.slice(index + 1));
      }
    }
  },
);

it.each([
  ['{"a":', "cut-short"],
  ["[{},", "cut-short"],
  ["{} }", "malformed"],
  ['{"a":"éé"}', "too-long"],
  [Buffer.from('"\xe9"', "latin1"), "undecodable"],
])("says what kind of fault %j has", async (content, fault) => {
  for (const size of [1, 1000]) {
    const thrown = await read(Buffer.from(content), size, { maxRecordSize: 11 }).catch((error) => error);
    expect(isJsonRecordsError(thrown) && thrown.fault).toBe(fault);
  }
});

it("can take arrays as records", async () => {
  const records = await read(Buffer.from("[1,2]\n[]"), 2, { arraysAreRecords: true });
  expect(records.map(({ text }) => text)).toEqual(["[1,2]", "[]"]);
});
