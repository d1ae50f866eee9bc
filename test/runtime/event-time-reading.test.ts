import { expect, test } from "vitest";
import { roughDuration } from "../../src/common/text.ts";
import { eventTimesOf, explainHold } from "../../src/runtime/process/event-time-reading.ts";
import { readingOf } from "../../src/runtime/process/metrics-reading.ts";

const replica = (...lines: string[]) => readingOf(lines.map((line) => `streamwright_${line}\n`).join(""));

test("replicas together have the least watermark, all the drops, and the longest of each hold", () => {
  const first = replica(
    'state_entries{state="plain"} 4',
    'watermark_seconds{state="sums"} 1735732800.123',
    'late_dropped_total{state="sums"} 2',
    'late_dropped_total{state="pairs"} 0',
    'watermark_held_seconds{state="sums",by="relay",reason="behind"} 12.9',
  );
  const second = replica(
    'watermark_seconds{state="sums"} 1735732860',
    'late_dropped_total{state="sums"} 3',
    'watermark_held_seconds{reason="behind",by="relay",state="sums"} 30',
    'watermark_held_seconds{state="sums",by="source",reason="down"} 45',
  );
  expect(eventTimesOf([first, second, replica()])).toEqual([
    { state: "pairs", watermark: null, lateDropped: 0, holds: [] },
    {
      state: "sums",
      watermark: "2025-01-01T12:00:00.123Z",
      lateDropped: 5,
      holds: [
        { by: "source", reason: "down", seconds: 45 },
        { by: "relay", reason: "behind", seconds: 30 },
      ],
    },
  ]);
});

test.each(["+Inf", "-Inf", "Nan", "1e+300"])("a watermark of %s is no date", (value) => {
  expect(eventTimesOf([replica(`watermark_seconds{state="sums"} ${value}`)])).toMatchObject([
    { watermark: null },
  ]);
});

test("a state may have any name", () => {
  const reading = replica(String.raw`late_dropped_total{state="a \"b\"} 7,\\n\n"} 1`);
  expect(eventTimesOf([reading])).toMatchObject([{ state: 'a "b"} 7,\\n\n', lateDropped: 1 }]);
});

test("a reason that this release does not know is given as it is", () => {
  expect(explainHold({ by: "relay", reason: "paused", seconds: 1 })).toBe("for the reason `paused`");
});

test("a length of time is given in the largest unit that it has two of", () => {
  const lengths = [0.4, 119, 120, 7199, 7200, 172_800].map(roughDuration);
  expect(lengths).toEqual(["0 s", "119 s", "2 min", "119 min", "2 h", "2 d"]);
});
