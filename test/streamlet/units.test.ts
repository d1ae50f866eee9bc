import fc from "fast-check";
import { expect, test } from "vitest";
import { parseDuration, parseSize } from "../../src/streamlet/units.ts";

test.for([
  ["ns nano nanos nanosecond nanoseconds", 0.000001],
  ["us micro micros microsecond microseconds", 0.001],
  ["ms milli millis millisecond milliseconds", 1],
  ["s second seconds", 1000],
  ["m minute minutes", 60_000],
  ["h hour hours", 3_600_000],
  ["d day days", 86_400_000],
] as const)("reads the duration units %s", ([names, milliseconds]) => {
  for (const name of names.split(" ")) {
    expect([parseDuration(`1${name}`), parseDuration(` 1 ${name} `)]).toEqual([milliseconds, milliseconds]);
  }
});

test.for([
  ["B b byte bytes", 1],
  ["kB kilobyte kilobytes", 1e3],
  ["MB megabyte megabytes", 1e6],
  ["GB gigabyte gigabytes", 1e9],
  ["TB terabyte terabytes", 1e12],
  ["PB petabyte petabytes", 1e15],
  ["K k Ki KiB kibibyte kibibytes", 2 ** 10],
  ["M m Mi MiB mebibyte mebibytes", 2 ** 20],
  ["G g Gi GiB gibibyte gibibytes", 2 ** 30],
  ["T t Ti TiB tebibyte tebibytes", 2 ** 40],
  ["P p Pi PiB pebibyte pebibytes", 2 ** 50],
] as const)("reads the size units %s", ([names, bytes]) => {
  for (const name of names.split(" ")) expect(parseSize(`1 ${name}`)).toBe(bytes);
});

test.for([
  ["EB exabyte exabytes", 1e6],
  ["ZB zettabyte zettabytes", 1e9],
  ["YB yottabyte yottabytes", 1e12],
  ["E e Ei EiB exbibyte exbibytes", 1_152_921],
  ["Z z Zi ZiB zebibyte zebibytes", 1_180_591_620],
  ["Y y Yi YiB yobibyte yobibytes", 1_208_925_819_614],
] as const)("reads a fraction of %s, and refuses a whole one as too large", ([names, bytes]) => {
  for (const name of names.split(" ")) {
    expect([parseSize(`1e-12 ${name}`), parseSize(`1 ${name}`)]).toEqual([bytes, undefined]);
  }
});

test("reads fractions without rounding errors, and drops part of a byte", () => {
  expect(["1.1 s", ".5h", "1e3 ms", "30\u00A0seconds"].map(parseDuration)).toEqual([
    1100, 1_800_000, 1000, 30_000,
  ]);
  expect(["1.5 GiB", "4.35 MB", "1.9 B"].map(parseSize)).toEqual([1_610_612_736, 4_350_000, 1]);
});

test("takes a bare number as exactly that many milliseconds or bytes", () => {
  fc.assert(
    fc.property(fc.maxSafeNat(), (amount) => {
      expect([parseDuration(amount), parseDuration(`${amount}`), parseSize(amount)]).toEqual([
        amount,
        amount,
        amount,
      ]);
    }),
    { seed: 1, numRuns: 1000 },
  );
});

test.for([
  "",
  "s",
  "-1 s",
  "1 S",
  "1 sec",
  "1 week",
  "1h 30m",
  "1,5 s",
  "1e999 s",
  "1 constructor",
  -1,
  Number.NaN,
])("refuses the duration %j", (duration) => expect(parseDuration(duration)).toBeUndefined());

test.for(["", "MB", "-1 B", "1 KB", "1 mb", "1,000 B", "9007199254740992", Number.POSITIVE_INFINITY])(
  "refuses the size %j",
  (size) => expect(parseSize(size)).toBeUndefined(),
);
