import fc from "fast-check";
import { expect, test } from "vitest";
import { rowSyntax, splitCells } from "../../../src/connectors/file-ingress/formats/csv/rows.ts";
import { clean, date, millis, outcome, recordOf, utf16, watching } from "./support.ts";

const Sale = recordOf({ shopName: "string", price: "double", paid: "boolean", note: ["null", "string"] });
const sales = [
  { shopName: "Café €", price: 1234.5, paid: true, note: 'two\nlines, "quoted"' },
  { shopName: "Oslo", price: -0.25, paid: false, note: null },
];
const note = '"two\nlines, ""quoted"""';
const table = (d, first = "1234.5", second = "-0.25") =>
  `shopName${d}price${d}paid${d}note\nCafé €${d}${first}${d}true${d}${note}\nOslo${d}${second}${d}false${d}\n`;
const plain = table(",");
const windows1252 = (text) => Buffer.from(text.replace("€", "\x80"), "latin1");

test.each([
  ["a clean file", plain],
  ["semicolons and decimal commas", table(";", "1234,5", "-0,25")],
  ["thousands points", table(";", "1.234,50", "−0,25")],
  ["no-break spaces between thousands", table(";", "1\u00a0234,5", "-,25")],
  ["thousands commas", table(",", '"1,234.5"')],
  ["exponents", table(",", "1.2345E+03", "-2.5e-1")],
  ["tabs", table("\t")],
  ["`sep=`", `sep=^\n${table("^")}`],
  ["a byte-order mark", `\uFEFF${plain}`],
  ["UTF-16", utf16(table("\t"))],
  ["UTF-16, big-endian", utf16(plain).swap16()],
  ["UTF-16 without a mark", Buffer.from(plain, "utf16le")],
  ["Windows line ends", plain.replace(/(?<!two)\n/g, "\r\n")],
  ["old Mac line ends", plain.replace(/(?<!two)\n/g, "\r")],
  ["no last line break", plain.trimEnd()],
  ["a header in other case and spacing", plain.replace("shopName,price,paid", "Shop Name , PRICE,Paid")],
  ["empty rows", `${plain.replace("Oslo", "\n  \n,,,\nOslo")},,,\n`],
  ["a title and notes", `Sales, by price\nprice,in euros\n\n${plain}`],
  ["TRUE and FALSCH", plain.replace("true", "TRUE").replace("false", "FALSCH")],
  ["space after delimiters", table(", ")],
  [
    "every cell in quotes",
    `"shopName","price","paid","note"\n"Café €","1234.5","true",${note}\n"Oslo","-0.25","false",""\n`,
  ],
  [
    "other columns, in another order",
    `,note,x,paid,price,shopName,\n0,${note},5" pipe,true,1234.5,Café €,\n1,,,false,-0.25,Oslo,\n`,
  ],
  ["the header again", plain.replace("Oslo", "\uFEFFshopName,price,paid,note\nOslo")],
])("%s", async (_, content) => {
  expect(await outcome(Sale, { "a.csv": content })).toEqual(clean(sales));
});

test("a code page is never guessed, and once named it leaves UTF-8 files alone", async () => {
  const files = { "a.csv": windows1252(plain), "b.csv": plain };
  expect(await outcome(Sale, files)).toMatchObject({
    values: sales,
    errors: [expect.stringMatching(/^a.csv, row 2: The file is not UTF-8.*`encoding`: `windows-1252`/)],
  });
  expect(await outcome(Sale, files, { encoding: "windows-1252" })).toEqual(clean([...sales, ...sales]));
});

test("a stray byte in a UTF-8 file spoils only its row", async () => {
  const content = Buffer.concat([Buffer.from(plain), windows1252("Zürich,1,true,\n")]);
  expect(await outcome(Sale, { "a.csv": content }, { encoding: "windows-1252" })).toEqual({
    ...clean(sales),
    setAside: [expect.stringMatching(/^a.csv, row 4: It holds bytes that are not UTF-8/)],
  });
});

test.each([
  ["A,n/a,true,", /row 2, column `price`: `n\/a` is no number/],
  ["A,12 kg,true,", /column `price`: `12 kg` is no number/],
  ["A,(5),true,", /column `price`: `\(5\)` is no number/],
  ["A,,true,", /column `price`: The cell is empty/],
  ["A,1,maybe,", /column `paid`: `paid` must be true or false/],
  ["A,12,5,true,", /row 2: It has 5 cells, but the header has 4/],
  ["A,1,true", /row 2: It has 3 cells/],
  ['"A" B,1,true,', /row 2: Cell 1 goes on after its closing quote/],
])("the row %s is set aside, and the rest are read", async (row, cause) => {
  expect(await outcome(Sale, { "a.csv": plain.replace("\n", `\n${row}\n`) })).toEqual({
    ...clean(sales),
    setAside: [expect.stringMatching(cause)],
  });
});

test("a row of totals is told from a shop of that name", async () => {
  const { values, setAside } = await outcome(Sale, {
    "a.csv": `${plain}Total,1234.25,true,\nTotal,7,true,\n`,
  });
  expect(values.map(({ price }) => price)).toEqual([1234.5, -0.25, 7]);
  expect(setAside).toEqual(["a.csv, row 4: It is the total of the rows above, and no record."]);
});

test.each([
  [
    plain.replace("price", "cost"),
    /row 1: The header has no column for `price`. Its other columns are `cost`/,
  ],
  [plain.replace("note", "nite"), /row 2: `note` is missing, and `nite` looks like a misspelling/],
  [plain.replace("note", "Price").replace("price", "PRICE"), /row 1: Columns 2 and 4 are both `price`/],
  ["shopName,price,paid\nprice,shopName,paid\n1,2,true\n", /row 2: The header comes again, in another order/],
  [Buffer.from("\xff\xfe\0\0s\0\0\0", "latin1"), /UTF-32/],
  ["Oslo,1,true,\n", /row 1: No header was found/],
  ['shopName,price,paid\n"A,1,true\nB,2,true\n', /row 2: The quote that opens cell 1 is never closed/],
  ['shopName,price,paid\n"A,1,true\n"B",2,true\n', /row 2: Cell 1 goes on after its closing quote/],
])("a fault of the whole file makes it wait: %#", async (content, cause) => {
  expect(await outcome(Sale, { "a.csv": content })).toEqual({
    ...clean([]),
    errors: [expect.stringMatching(cause)],
  });
});

const column = (type, delimiter, cells, params) =>
  outcome(
    recordOf({ id: "int", v: type }),
    { "a.csv": `id${delimiter}v\n${cells.map((cell) => `1${delimiter}${cell}\n`).join("")}` },
    params,
  );
const at = (text) => new Date(text);

test.each([
  ["double", ",", ["1.234"], {}, [1.234]],
  ["double", ";", ["1.234", "0,5"], {}, [1234, 0.5]],
  ["double", ";", ["1.234", "0.5"], {}, [1.234, 0.5]],
  ["double", ",", ["1.234", '"0,5"'], {}, [1234, 0.5]],
  ["double", ";", ["1,234"], { "csv-decimal-mark": "comma" }, [1.234]],
  ["double", ",", ["nan", "-inf"], {}, [Number.NaN, Number.NEGATIVE_INFINITY]],
  [["null", "int", "double"], ";", ["1.234", "0,5", ""], {}, [1234, 0.5, null]],
  ["int", ",", ['"1,200"', '"1,234,567"', "12.0", "007"], {}, [1200, 1234567, 12, 7]],
  ["long", ",", ["9007199254740993"], {}, [9007199254740993n]],
  [{ type: "bytes", logicalType: "decimal", precision: 9, scale: 2 }, ";", ["1.234,5"], {}, ["1234.50"]],
  [date, ",", ["01/02/2024", "31/01/2024"], {}, ["2024-02-01", "2024-01-31"]],
  [date, ",", ["1/2/2024", "1/31/2024"], {}, ["2024-01-02", "2024-01-31"]],
  [date, ",", ["01.02.2024"], { "csv-date-order": "day-first" }, ["2024-02-01"]],
  [
    date,
    ";",
    ["2024/1/31", "31 Jan 2024", "January 31, 2024", "2024-01-31 00:00"],
    {},
    Array(4).fill("2024-01-31"),
  ],
  [
    millis,
    ",",
    ["2024-05-01 14:00:00+02", "1714564800000", "2024-05-01 12:00 UTC"],
    {},
    Array(3).fill(at("2024-05-01T12:00Z")),
  ],
  [
    millis,
    ",",
    ["7/31/2024 12:30 AM", "1/31/2024 1:30:05 PM"],
    { "time-zone": "America/New_York" },
    [at("2024-07-31T04:30Z"), at("2024-01-31T18:30:05Z")],
  ],
  [{ type: "int", logicalType: "time-millis" }, ",", ["1:00:00.5", "250"], {}, [3_600_500, 250]],
  [["null", "string"], ",", ['""', "", '" a "', " a "], {}, ["", null, " a ", "a"]],
  ["string", ",", [" a "], { "csv-trim": false }, [" a "]],
  [{ field: { type: "int", default: 7 } }, ",", [""], {}, [7]],
  [{ type: "array", items: "int" }, ",", ['"[1, 2]"'], {}, [[1, 2]]],
])("values: %j %j %j", async (type, delimiter, cells, params, values) => {
  expect(await column(type, delimiter, cells, params)).toEqual(clean(values.map((v) => ({ id: 1, v }))));
});

test.each([
  ["double", ";", ["1.234"], /`1.234` could be 1.234 or 1234.*`csv-decimal-mark`/],
  ["double", ",", ['"1,234"'], /`1,234` could be 1234 or 1.234/],
  ["double", ";", ["1.234", "0,5", "0.5"], /could be/],
  ["int", ",", ["1.000"], /`1.000` could be/],
  [date, ",", ["01/02/2024"], /`01\/02\/2024` could have the day or the month first.*`csv-date-order`/],
  [millis, ",", ["2024-05-01 12:00"], /names no zone.*`time-zone`/],
])("what is ambiguous waits for a parameter: %j %j %j", async (type, delimiter, cells, cause) => {
  const { values, setAside, errors } = await column(type, delimiter, cells);
  expect([values, setAside, errors]).toEqual([[], [], [expect.stringMatching(cause)]]);
  expect(errors[0]).toContain("a.csv, row 2, column `v`: ");
});

test.each([
  ["long", "1.23457E+15", /has lost its last digits/],
  ["int", "1.5", /must be a whole number/],
  ["double", "1.5", /whose decimal mark is a comma/, { "csv-decimal-mark": "comma" }],
  [date, "45413", /is no date/],
  [date, "31/01/24", /the year in full/],
  [date, "2023-02-29", /must be a date/],
  [date, "2024-01-31 10:00", /must be a date/],
  [millis, "1714564800", /is no time/],
  [millis, "2024-10-27 02:30", /came twice in Europe\/Berlin/],
  [millis, "2024-03-31 02:30", /never came/],
  [{ type: "array", items: "int" }, '"[1],""id"":2"', /must be an array/],
])("%j does not take %s", async (type, cell, cause, params) => {
  const result = await column(type, ",", [cell], { "time-zone": "Europe/Berlin", ...params });
  expect(result).toEqual({ ...clean([]), setAside: [expect.stringMatching(cause)] });
});

test("a row with too many cells shows no decimal mark", async () => {
  const { values, setAside } = await column("double", ",", ["1.234", '"0,5",7']);
  expect([values, setAside]).toEqual([[{ id: 1, v: 1.234 }], [expect.stringContaining("It has 3 cells")]]);
});

test("a note that names a field is not taken for the header of a table that names no more", async () => {
  const read = (content) => outcome(recordOf({ station: "string" }), { "a.csv": content });
  for (const content of ["Station,Oslo\nDay,1\n\nstation,x\nA,1\n", "Station\nBy day\n1\nstation;x\nA;1\n"])
    expect(await read(content)).toEqual({
      ...clean([]),
      errors: [expect.stringContaining("row 1: This row and row 4 could each be the header")],
    });
  const { values } = await read("station,x\nA,1\nStation,2\n\nstation,x\nB,3\n");
  expect(values.map(({ station }) => station)).toEqual(["A", "Station", "B"]);
});

test("dotted columns fill nested records, and aliases and folders fill fields", async () => {
  const Place = recordOf({ lat: "double", lon: "double" }, "Place").definition.schema;
  const Visit = recordOf({
    city: "string",
    at: ["null", Place],
    count: { field: { type: "int", aliases: ["n"] } },
  });
  expect(await outcome(Visit, { "city=S%C3%A3o Paulo/a.csv": "at.lat,At Lon,N\n1.5,2,3\n,,4\n" })).toEqual(
    clean([
      { city: "São Paulo", at: { lat: 1.5, lon: 2 }, count: 3 },
      { city: "São Paulo", at: null, count: 4 },
    ]),
  );
});

test("where an empty row could be a record, passing over it is reported", async () => {
  const source = await watching(recordOf({ a: ["null", "int"], b: ["null", "int"] }), {
    "a.csv": "a,b\n,\n1,\n,\n",
  });
  expect(source.values).toEqual([{ a: 1, b: null }]);
  expect(source.said("warn")).toEqual([expect.stringContaining("empty rows are passed over")]);
});

test("any cells come back as they were written", () => {
  const cell = fc.string({ unit: fc.constantFrom('"', ",", "\n", "\r", " ", "a") });
  const written = (text) => (/^ *"|[,\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  const property = fc.property(fc.array(cell, { minLength: 1 }), (cells) => {
    const row = cells.map(written).join();
    expect(rowSyntax(",").endOf(`${row}\nnext\n`, 0)).toBe(row.length);
    expect(splitCells(row, ",").map(({ text }) => text)).toEqual(cells);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
