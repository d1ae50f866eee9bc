import type { RadarReading, StationReading } from "#schemas/storms";

/** From 0 for calm to 1 for a violent storm. The weights are made up: this is no forecast. */
export function scoreOf(station: StationReading, radar: RadarReading): number {
  const score =
    0.3 * share(radar.reflectivity, 30, 60) +
    0.3 * share(radar.rotation, 5, 30) +
    0.25 * share(station.windGust, 10, 30) +
    0.15 * share(station.pressureFall, 0, 4);
  return Math.round(100 * score) / 100;
}

function share(value: number, harmless: number, severe: number): number {
  return Math.min(1, Math.max(0, (value - harmless) / (severe - harmless)));
}
