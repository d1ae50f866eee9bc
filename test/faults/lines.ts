import { expect } from "vitest";
import { text } from "../log/helpers.ts";
import type { useJavaClient } from "../support/java-client.ts";

/** Topics of text, as Java's client writes and reads them. */
export function linesThrough(java: ReturnType<typeof useJavaClient>) {
  const read = async (topic: string) => (await java.consume(topic)).map(({ value }) => text(value)!);
  return {
    read,
    /** Each line is its own key. */
    write: (topic: string, lines: readonly string[], timestamp?: number) =>
      java.produce(
        topic,
        lines.map((line) => ({ key: Buffer.from(line), value: Buffer.from(line), timestamp })),
      ),
    /** Demands that each line came out once, signed by its replica. Gives what follows each line. */
    async signatures(topic: string, lines: readonly string[]) {
      const words = (await read(topic)).map((line) => line.split(" "));
      expect(words.map(([line]) => line).sort()).toEqual(lines.toSorted());
      return new Map(words.map(([line, ...rest]) => [line!, rest.map(Number)]));
    },
  };
}
