import { expect, test } from "vitest";
import { logger } from "../../src/connectors/index.ts";
import { Reading, started } from "../support/streamlets.ts";

test.each([
  [{}, [{ level: "info", msg: '{"id":"%s\\n","value":1}' }]],
  [
    { params: { "log-level": "warning", "msg-prefix": "odd:" } },
    [{ level: "warn", msg: 'odd: {"id":"%s\\n","value":1}' }],
  ],
  [{ params: { "log-level": "debug" } }, []],
  [{ params: { "log-level": "debug" }, config: { "log-level": "debug" } }, [{ level: "debug" }]],
])("with %j it logs %j", async (options, logs) => {
  const t = await started(logger(Reading), options);
  await t.inlets.in.send({ id: "%s\n", value: 1 });
  expect(t.logs).toMatchObject(logs);
});
