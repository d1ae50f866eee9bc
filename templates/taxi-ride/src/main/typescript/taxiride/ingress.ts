import { httpIngress } from "streamwright/connectors";
import { TaxiFare, TaxiRide } from "#schemas/taxiride";

export const TaxiRideIngress = httpIngress(TaxiRide, { key: "rideId" });
export const TaxiFareIngress = httpIngress(TaxiFare, { key: "rideId" });
