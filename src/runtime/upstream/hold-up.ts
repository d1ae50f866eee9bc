/** Who keeps a topic from being complete, and so holds event time back. */
export interface HoldUp {
  /** A streamlet, or the topic if the reason is `unreachable`. */
  readonly by: string;
  readonly reason: "behind" | "down" | "unreported" | "unreachable";
  /** By the clock. */
  readonly since: number;
  /** What Kafka said. */
  readonly detail?: string;
}

export function describeHoldUp({ by, reason, detail }: HoldUp): string {
  switch (reason) {
    case "behind":
      return `\`${by}\` is down, or has not handled its input yet.`;
    case "down":
      return `the source \`${by}\` is down. Start it, or remove it from the blueprint.`;
    case "unreported":
      return `\`${by}\` has not said what it holds back. It is starting, or runs an earlier release.`;
    case "unreachable":
      return `Kafka did not say how far \`${by}\` and the topics and groups before it have come. ${detail}`;
  }
}
