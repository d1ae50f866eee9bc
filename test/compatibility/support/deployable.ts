// Applications that use as much as possible of what a build, a deploy record and the cluster's objects can hold.
import type { Blueprint } from "./application.ts";

export interface Deployable {
  readonly blueprint: Blueprint;
  /** Flags of `deploy`. */
  readonly flags: readonly string[];
}

const longName = "a-streamlet-whose-name-is-too-long-for-kubernetes-as-it-stands";

export const typeScriptOnly: Deployable = {
  blueprint: {
    streamlets: {
      posts: "Posts",
      windows: "Windows",
      writer: "Writer",
      files: "FilesOut",
      [longName]: "Picky",
    },
    topics: {
      in: {
        producers: ["posts.out"],
        consumers: ["windows.in", "windows.shuffled", "writer.in", "files.in", `${longName}.in`],
      },
      out: { producers: ["windows.out", "windows.reports", `${longName}.out`], partitions: 2 },
      readings: { producers: ["writer.readings"], "producer-config": { compression: { type: "lz4" } } },
      samples: { producers: ["writer.samples"] },
    },
  },
  flags: [
    ...["--volume-mount", "files.output=archive"],
    "streamwright.streamlets.files.config-parameters.roll-interval=5 minutes",
    "streamwright.streamlets.writer.on-error.retries=5",
    "streamwright.streamlets.writer.inlets.in.start=2025-01-31T08:00:00Z",
    "streamwright.streamlets.windows.max-state-size=64 MiB",
  ],
};

export const withContainer: Deployable = {
  blueprint: {
    streamlets: { writer: "Writer", foreign: "Foreign" },
    topics: {
      in: { consumers: ["writer.in"] },
      readings: { producers: ["writer.readings"], consumers: ["foreign.in"] },
      samples: { producers: ["writer.samples"] },
      "foreign-readings": { producers: ["foreign.readings"] },
      "foreign-samples": { producers: ["foreign.samples"] },
    },
  },
  flags: ["--volume-mount", "foreign.scratch=archive"],
};

/** The streamlet `job`, with the topics `in` and `out` on either side. */
export const harnessed = (job: string): Blueprint => ({
  streamlets: { harness: "Harness", job },
  topics: {
    in: { consumers: ["harness.in"] },
    ticks: { producers: ["harness.ticks"], consumers: ["job.ticks"] },
    copies: { producers: ["job.copies"], consumers: ["harness.copies"] },
    sums: { producers: ["job.sums"], consumers: ["harness.sums"] },
    out: { producers: ["harness.out"] },
  },
});
