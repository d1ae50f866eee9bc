import { inlet, keyedState, outlet, param, streamlet } from "streamwright";
import { TaxiFare, TaxiRide, TaxiRideFare } from "#schemas/taxiride";

export const TaxiRideProcessor = streamlet({
  description: "Joins the start of each ride with its fare, whichever comes first",
  inlets: {
    rides: inlet(TaxiRide, { key: "rideId" }),
    fares: inlet(TaxiFare, { key: "rideId" }),
    "posted-rides": inlet(TaxiRide, { key: "rideId" }),
    "posted-fares": inlet(TaxiFare, { key: "rideId" }),
  },
  outlets: {
    paid: outlet(TaxiRideFare, { key: "rideId" }),
    unpaid: outlet(TaxiRide, { key: "rideId" }),
  },
  state: { rides: keyedState(TaxiRide), fares: keyedState(TaxiFare) },
  params: {
    within: param.duration({ default: "3 hours", description: "How long one half waits for the other" }),
  },
  logic({ inlets, outlets, state, params, clock }) {
    // The id alone makes a pair, so time only limits the wait. Counting it from arrival, and not from
    // `startTime`, lets old rides be posted among live ones.
    const time = () => clock.now();

    inlets.rides
      .merge(inlets["posted-rides"])
      .filter((ride) => ride.isStart)
      .leftJoin(inlets.fares.merge(inlets["posted-fares"]), {
        within: params.within,
        // After a rebalance the clock is another machine's, and may be a little behind.
        lateness: "1 minute",
        left: { state: state.rides, time },
        right: { state: state.fares, time },
      })
      .forEach(({ left: ride, right: fare }) => {
        const { rideId, passengerCnt } = ride;
        if (fare === null) outlets.unpaid.emit(ride);
        else outlets.paid.emit({ rideId, passengerCnt, totalFare: fare.totalFare });
      });
  },
});
