import { avro, json, param, streamlet } from "streamwright";
import { fileEgress, fileIngress, httpIngress, modelServer, type Scoring } from "streamwright/connectors";
import { Event, lines } from "./event.ts";

export const Posts = httpIngress(Event, { key: "key" });
export const FilesIn = fileIngress(Event, { key: "key" });
export const FilesOut = fileEgress(Event);

/** Each turn first says which notes it found. Only the note of the last number is kept. */
export const Counter = streamlet({
  outlets: { out: lines },
  params: { to: param.int({ default: 0 }) },
  logic({ lead, params }) {
    lead(async ({ saved, signal, sleep, commit }) => {
      const found = [...saved].map((note) => note.join("=")).sort();
      await commit(({ outlets }) => outlets.out.emit(`found ${found.join()}`));
      for (let next = Number(saved.get("next") ?? 0); next < params.to && !signal.aborted; next++) {
        await commit(({ outlets, save }) => {
          outlets.out.emit(`count ${next}`);
          save("next", String(next + 1));
          save(`last:${next - 1}`, undefined);
          save(`last:${next}`, "é");
        });
      }
      while (!signal.aborted) await sleep("1 hour");
    });
  },
});

const Score = avro<{ score: number | null } & Scoring>({
  type: "record",
  name: "Score",
  fields: [
    { name: "score", type: ["null", "double"] },
    { name: "model", type: "string" },
    { name: "scoringMillis", type: "double" },
    { name: "error", type: ["null", "string"] },
  ],
});

/** A model is a factor, in digits. */
export const Scaler = modelServer({
  input: Event,
  output: json(Score),
  scorer: {
    load({ data }) {
      const factor = Number(new TextDecoder().decode(data ?? undefined));
      if (Number.isNaN(factor)) throw new Error("It is no number.");
      return { score: (n: number) => n * factor };
    },
  },
  sample: { key: "sample", n: 1, time: 0 },
  features: ({ n }) => n,
  result: (_, score) => ({ score }),
});
