import { fileIngress, httpEgress } from "streamwright/connectors";
import { RadarReading, StationReading, StormAlert } from "#schemas/storms";

export const StationFiles = fileIngress(StationReading);
export const RadarFiles = fileIngress(RadarReading);
export const AlertEgress = httpEgress(StormAlert);
