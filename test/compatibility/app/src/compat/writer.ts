import { inlet, outlet, streamlet } from "streamwright";
import { Reading, Sample } from "#schemas/compat";
import { Event } from "./event.ts";

export const Writer = streamlet({
  inlets: { in: inlet(Event) },
  outlets: { readings: outlet(Reading, { key: "n" }), samples: outlet(Sample, { key: "n" }) },
  logic({ inlets, outlets }) {
    inlets.in.forEach(({ key, n }) => {
      outlets.readings.emit({
        retired: "A reader that does not know of this text misreads all that follows it.",
        n,
        large: -(2n ** 62n) - BigInt(n),
        ratio: n / 4,
        takenAt: new Date(n),
        day: "1969-12-31",
        price: `-12345678901234567.${10 + n}`,
        device: "c75cb448-df0e-4692-8e06-0321b7703992",
        level: "HIGH",
        digest: Uint8Array.of(n, 255),
        note: [null, key, true][n % 3]!,
        groups: { [key]: { numbers: [n, -1] } },
      });
      outlets.samples.emit({
        retired: "No later reader wants this.",
        n: -1 - n,
        large: 2n ** 63n + BigInt(n),
        takenAt: 1_000_000_001n * BigInt(n),
        label: key,
        grade: "GRADE_GOOD",
        digest: Uint8Array.of(n, 255),
        tallies: { [key]: { total: -1n, numbers: [n, -1] } },
        station: null,
        buoy: n,
      });
    });
  },
});
