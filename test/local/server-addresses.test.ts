import { expect, test } from "vitest";
import { withServerAddresses } from "../../src/local/servers/addresses.ts";

const addresses = new Map([["desk", "http://127.0.0.1:4711"]]);
const filled = (params) => withServerAddresses({ streamlet: "out", params }, addresses).params;

test("a server's address is filled in, and nothing else", () => {
  const others = { token: "${env:TOKEN}", rate: 2 };
  expect(filled({ url: "${server:desk}/alerts", ...others })).toEqual({
    url: "http://127.0.0.1:4711/alerts",
    ...others,
  });
});

test("a name that is no server's is refused", () => {
  expect(() => filled({ url: "${server:dusk}" })).toThrow("`url` of `out` names `dusk`, which is no server");
});
