import { inlet, outlet, streamlet } from "streamwright";
import { RadarInCell, RadarReading, StationInCell, StationReading } from "#schemas/storms";
import { cellOf, cellsAround } from "./grid.ts";

export const Locator = streamlet({
  description: "Keys readings by their cell of a grid, so that those near each other meet",
  inlets: { stations: inlet(StationReading), radar: inlet(RadarReading) },
  outlets: {
    "station-cells": outlet(StationInCell, { key: "cell" }),
    "radar-cells": outlet(RadarInCell, { key: "cell" }),
  },
  // A reading that was repeated here would raise its alerts twice.
  exactlyOnce: true,
  logic({ inlets, outlets }) {
    inlets.stations.map((reading) => ({ cell: cellOf(reading), reading })).to(outlets["station-cells"]);
    // Only one side is copied, so a pair meets once, even across the edge of a cell.
    inlets.radar
      .flatMap((reading) => [...cellsAround(reading)].map((cell) => ({ cell, reading })))
      .to(outlets["radar-cells"]);
  },
});
