import { httpIngress } from "streamwright/connectors";
import { PrecipitationData } from "#schemas/rainradar";

export const PrecipitationIngress = httpIngress(PrecipitationData, { key: ({ location }) => location.city });
