import { afterEach, expect, test, vi } from "vitest";
import { styled } from "../../src/cli/output.ts";

afterEach(() => void vi.unstubAllEnvs());

function shown(text: string, isTTY: boolean, env: Record<string, string> = {}): string {
  const all = { NO_COLOR: "", FORCE_COLOR: "", TERM: "xterm", ...env };
  for (const [name, value] of Object.entries(all)) vi.stubEnv(name, value);
  return styled("red", text, { isTTY } as NodeJS.WriteStream);
}

test.each([
  [true, {}, true],
  [false, {}, false],
  [true, { TERM: "dumb" }, false],
  [true, { FORCE_COLOR: "0" }, false],
  [false, { FORCE_COLOR: "1" }, true],
  [true, { FORCE_COLOR: "1", NO_COLOR: "1" }, false],
])("on a terminal (%s) with %o, there is colour: %s", (isTTY, env, isColoured) => {
  expect(shown("a", isTTY, env)).toBe(isColoured ? "\x1b[31ma\x1b[39m" : "a");
});

test("each line is styled by itself", () => {
  expect(shown("a\nb", true)).toBe("\x1b[31ma\x1b[39m\n\x1b[31mb\x1b[39m");
});
