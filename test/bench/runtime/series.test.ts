import { expect, test } from "vitest";
import { afterWarmUp, median, percentile } from "../../../bench/runtime/series.ts";

const series = (...points: [number, number][]) => points.map(([time, total]) => ({ time, total }));

test("neither the time, the records nor the CPU of a warm-up count", () => {
  const outputs = series([1000, 400], [9000, 1200], [9500, 2000], [11_000, 3200]);
  const cpu = series([0, 0], [8000, 7], [10_000, 9], [11_200, 10]);
  expect(afterWarmUp(1000, outputs, cpu)).toEqual({ recordsPerSecond: 1000, cpuSecondsPerMillion: 1000 });
});

test("a run that ends with its warm-up gives no rate", () => {
  expect(() => afterWarmUp(10, series([5, 30]), series([0, 0]))).toThrow("too few records");
});

test("percentiles and medians order by value", () => {
  const values = Array.from({ length: 200 }, (_, index) => 200 - index);
  expect([percentile(values, 50), percentile(values, 99)]).toEqual([100, 198]);
  expect([median(values), median([9, 100, 10])]).toEqual([100.5, 10]);
});
