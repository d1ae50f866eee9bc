import { expect, test } from "vitest";
import { PollSizer } from "../../../src/log/kafka/read/poll-sizer.ts";

test("batches grow to the limit for a quick reader, and shrink at once when it slows down", () => {
  const sizer = new PollSizer(500);
  const sizes = [...Array(10).fill(0.001), 20, 20, 5000].map((msEach) => {
    sizer.observe(sizer.records, sizer.records * msEach);
    return sizer.records;
  });
  expect(sizes).toEqual([2, 4, 8, 16, 32, 64, 128, 256, 500, 500, 5, 5, 1]);
});
