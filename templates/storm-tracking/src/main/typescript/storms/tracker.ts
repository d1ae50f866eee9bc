import { inlet, keyedState, outlet, param, streamlet } from "streamwright";
import { RadarInCell, StationInCell, StormAlert } from "#schemas/storms";
import { distanceBetween, reach } from "./grid.ts";
import { scoreOf } from "./score.ts";

export const StormTracker = streamlet({
  description: "Joins readings that are close in place and time, and raises an alert where they score high",
  inlets: {
    stations: inlet(StationInCell, { key: "cell" }),
    radar: inlet(RadarInCell, { key: "cell" }),
  },
  outlets: { alerts: outlet(StormAlert, { key: "station" }) },
  state: { stations: keyedState(StationInCell), radar: keyedState(RadarInCell) },
  params: {
    within: param.duration({ default: "5 minutes", description: "How far apart two readings' times may be" }),
    lateness: param.duration({ default: "6 hours", description: "How far out of order readings may come" }),
    threshold: param.double({ default: 0.6, description: "The lowest score that raises an alert" }),
  },
  logic({ inlets, outlets, state, params, log }) {
    const time = ({ reading }: StationInCell | RadarInCell) => reading.time;
    const late = {
      emit: ({ reading }: StationInCell | RadarInCell) =>
        log.warn(`A reading of ${reading.time.toISOString()} came too late to be joined.`),
    };

    inlets.stations
      .join(inlets.radar, {
        within: params.within,
        lateness: params.lateness,
        left: { state: state.stations, time, late },
        right: { state: state.radar, time, late },
      })
      .forEach(({ left: { reading: station }, right: { reading: radar } }) => {
        const distance = distanceBetween(station, radar);
        const score = scoreOf(station, radar);
        if (distance > reach || score < params.threshold) return;
        outlets.alerts.emit({
          station: station.station,
          radar: radar.radar,
          time: radar.time,
          distance: Math.round(distance),
          score,
        });
      });
  },
});
