import { outlet, param, streamlet } from "streamwright";
import { TaxiFare, TaxiRide } from "#schemas/taxiride";
import { type Random, seeded } from "./random.ts";

/** The second half of a ride is sent this many rides after its first. */
const ridesUnderWay = 3;

export const TaxiGenerator = streamlet({
  description: "Makes up rides, with fares that come before or after them",
  outlets: {
    rides: outlet(TaxiRide, { key: "rideId" }),
    fares: outlet(TaxiFare, { key: "rideId" }),
  },
  params: {
    rate: param.double({ default: 2, description: "Rides a second; 0 for none" }),
    seed: param.int({ default: 1 }),
  },
  async logic({ outlets, params, clock, signal, onStop }) {
    const random = seeded(params.seed);
    const secondHalves: (() => Promise<void>)[] = [];
    onStop(() => Promise.all(secondHalves.map((send) => send())));

    // Ids start from the clock, so that a restart repeats none.
    let rideId = BigInt(clock.now()) * 1000n;
    for (let due = clock.now(); params.rate > 0 && !signal.aborted; rideId++) {
      const ride = rideOf(rideId, new Date(clock.now()), random);
      const fare = fareOf(ride, random);
      const [start, pay] = [() => outlets.rides.send(ride), () => outlets.fares.send(fare)];
      const [first, second] = random(0, 1) === 0 ? [start, pay] : [pay, start];
      await first();
      if (secondHalves.push(second) > ridesUnderWay) await secondHalves.shift()?.();

      due += 1000 / params.rate;
      if (due > clock.now()) await clock.sleep(due - clock.now());
    }
  },
});

function rideOf(rideId: bigint, startTime: Date, random: Random): TaxiRide {
  return {
    rideId,
    isStart: true,
    taxiId: BigInt(random(100, 199)),
    driverId: BigInt(random(500, 799)),
    passengerCnt: random(1, 4),
    startLon: random(-74_010, -73_930) / 1000,
    startLat: random(40_700, 40_800) / 1000,
    endLon: random(-74_010, -73_930) / 1000,
    endLat: random(40_700, 40_800) / 1000,
    startTime,
    endTime: new Date(0),
  };
}

function fareOf({ rideId, taxiId, driverId, startTime }: TaxiRide, random: Random): TaxiFare {
  const [meter, tip, tolls] = [random(12, 120) / 2, random(0, 8), random(1, 5) === 1 ? 6.5 : 0];
  const paymentType = tip > 0 ? "CRD" : "CSH";
  return { rideId, taxiId, driverId, startTime, paymentType, tip, tolls, totalFare: meter + tip + tolls };
}
