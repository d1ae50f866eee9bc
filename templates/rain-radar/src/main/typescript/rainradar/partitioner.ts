import { outlet, param } from "streamwright";
import { split } from "streamwright/connectors";
import { Clutter, PrecipitationData, Rain } from "#schemas/rainradar";

export const RainClutterPartitioner = split(PrecipitationData, {
  description: "Drops dry readings, and tells rain from clutter",
  outlets: {
    rain: outlet(Rain, { key: "city" }),
    clutter: outlet(Clutter, { key: ({ location }) => location.city }),
  },
  params: { threshold: param.double({ default: 0.1, description: "The least that counts as rain" }) },
  route({ timestamp, location, value }, { threshold }) {
    if (value === 0) return {};
    if (value >= threshold) return { rain: { timestamp, city: location.city, value } };
    return { clutter: { timestamp, location, value } };
  },
});
