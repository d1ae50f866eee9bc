import { logger } from "streamwright/connectors";
import { TaxiRide, TaxiRideFare } from "#schemas/taxiride";

export const FarePerRideLogger = logger(TaxiRideFare);
export const UnpaidRideLogger = logger(TaxiRide);
