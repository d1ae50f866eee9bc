import { expect, onTestFinished, test, vi } from "vitest";
import { consoleEgress } from "../../src/connectors/index.ts";
import { text } from "../../src/streamlet/index.ts";
import { started } from "../support/streamlets.ts";

test.each([
  [{}, "a\nb\u001b", '"a\\nb\\u001b"\n'],
  [{ prefix: "rain", "max-width": 4 }, "🌧🌧🌧🌧", 'rain "🌧🌧…\n'],
  [{ "max-width": 4 }, "🌧🌧", '"🌧🌧"\n'],
])("with %j, %j is printed as one line", async (params, record, line) => {
  const t = await started(consoleEgress(text()), { params });
  const write = vi.spyOn(process.stdout, "write").mockImplementation((_, done: any) => done());
  onTestFinished(() => write.mockRestore());
  await t.inlets.in.send(record);
  expect(write.mock.calls.map(([printed]) => printed)).toEqual([line]);
});

test("a closed output ends it, and makes no dead letters", async () => {
  const t = await started(consoleEgress(text()), { onError: { retries: 0 } });
  const write = vi
    .spyOn(process.stdout, "write")
    .mockImplementation((_, done: any) => done(new Error("EPIPE")));
  onTestFinished(() => write.mockRestore());
  await expect(t.inlets.in.send("a")).rejects.toThrow("EPIPE");
  expect(t.deadLetters()).toEqual([]);
});
