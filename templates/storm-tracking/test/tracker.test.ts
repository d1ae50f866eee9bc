import { testStreamlet } from "streamwright/testkit";
import { expect, test } from "vitest";
import { cellOf, cellsAround } from "../src/main/typescript/storms/grid.ts";
import { StormTracker } from "../src/main/typescript/storms/tracker.ts";

const minute = (count: number) => new Date(count * 60_000);
const here = { time: minute(0), latitude: 48, longitude: 11 };
const station = { ...here, station: "S", windGust: 30, pressureFall: 4 };
const storm = { ...here, radar: "R", reflectivity: 60, rotation: 30 };

test("only readings that are near, timely and stormy raise an alert", async () => {
  await using tracker = await testStreamlet(StormTracker);

  await tracker.inlets.stations.send({ cell: "c", reading: station });
  for (const change of [
    { latitude: 48.1, time: minute(5) },
    { latitude: 48.3 },
    { time: minute(6) },
    { reflectivity: 20, rotation: 0 },
  ])
    await tracker.inlets.radar.send({ cell: "c", reading: { ...storm, ...change } });

  expect(tracker.outlets.alerts.values).toEqual([
    { station: "S", radar: "R", time: minute(5), distance: 11, score: 1 },
  ]);
});

test("a radar's reading reaches a station across the edge of a cell, and across the date line", () => {
  expect(cellsAround({ latitude: 48.01, longitude: 11.01 })).toContain(
    cellOf({ latitude: 47.9, longitude: 10.9 }),
  );
  expect(cellsAround({ latitude: -17, longitude: 179.95 })).toContain(
    cellOf({ latitude: -17, longitude: -179.95 }),
  );
});
