import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { openInferenceScorer } from "../../../src/connectors/index.ts";
import { streamwright } from "../../support/cli.ts";
import { tempFolder } from "../../support/files.ts";
import { hasKafka, uniqueName, useKafka } from "../../support/kafka.ts";
import { eventually, runLocal } from "../../support/local-run.ts";
import { range, started } from "../../support/streamlets.ts";
import { hasPython, startMlServer } from "./mlserver/mlserver.ts";
import { everyType, loaded, resultFields, summary, tensorServer } from "./support.ts";

const source = `import { avro } from "streamwright";
import { logger, modelServer, openInferenceScorer } from "streamwright/connectors";
const Result = avro({ type: "record", name: "Result", fields: ${JSON.stringify(resultFields)} });
export const Logger = logger(Result);
export const Server = modelServer({
  input: avro({ type: "record", name: "Question", fields: [{ name: "x", type: "long" }] }),
  output: Result,
  scorer: openInferenceScorer(),
  sample: { x: 0n },
  features: ({ x }) => ({ x: { shape: [1], data: BigInt64Array.of(x) } }),
  result: ({ x }, prediction) => ({ x, y: prediction && prediction.y.data[0] }),
});`;

describe.skipIf(!hasPython)("against MLServer", () => {
  const kafka = useKafka();
  let server;
  beforeAll(async () => {
    server = await startMlServer();
  });
  afterAll(() => server?.dispose());

  describe.each(["REST", "gRPC"])("over %s", (protocol) => {
    test("every type goes there and back unchanged", async () => {
      const model = await loaded(openInferenceScorer(), { name: "echo" }, { url: server.urls[protocol] });
      expect(await model.score(everyType)).toEqual(everyType);
    });

    test("versions are swapped, unknown and unfit models are refused, and a bad record gets an error", async () => {
      const t = await started(tensorServer(openInferenceScorer()), {
        params: { url: server.urls[protocol], timeout: "1 minute" },
      });
      const before = await server.scored("2");
      await t.inlets.models.send({ name: "plus", version: "1" });
      await t.inlets.in.send(2n ** 53n, 13);
      await t.inlets.models.send(
        { name: "plus", version: "2" },
        { name: "plus", version: "3" },
        { name: "absent" },
        { name: "echo" },
      );
      await t.inlets.in.send(1, 2);

      expect(t.outlets.out.values.map(summary)).toEqual([
        ["plus:1", 2n ** 53n + 1n],
        ["plus:1", expect.stringMatching(/answered 500|INTERNAL\. unlucky/)],
        ["plus:2", 3n],
        ["plus:2", 4n],
      ]);
      expect(t.logs.filter(({ level }) => level === "error").map(({ msg }) => msg.split(",")[0])).toEqual([
        "The model `plus:3` is not found",
        "The model `absent` is not found",
        "The model `echo` is refused",
      ]);
      expect(await server.scored("2"), "two records and the sample").toBe(before + 3);
    });
  });

  test.skipIf(!hasKafka)(
    "no record is lost or fails when the server is killed, and a replica meanwhile",
    async () => {
      const name = uniqueName("app");
      const topic = (id, rest) => `${id} { topic.name = ${name}-${id}, ${rest} }`;
      const folder = tempFolder({
        "package.json": JSON.stringify({ name, type: "module" }),
        "src/demo.ts": source,
        "blueprint.conf": `blueprint {
        streamlets { rest = demo.Server, grpc = demo.Server, rest-log = demo.Logger, grpc-log = demo.Logger }
        topics {
          ${topic("questions", "partitions = 2, consumers = [rest.in, grpc.in]")}
          ${topic("models", "consumers = [rest.models, grpc.models]")}
          ${topic("by-rest", "partitions = 1, producers = [rest.out], consumers = [rest-log.in]")}
          ${topic("by-grpc", "partitions = 1, producers = [grpc.out], consumers = [grpc-log.in]")}
        }
      }`,
        "local.conf": `streamwright {
        topics.questions.consumer-config.session.timeout.ms = 6000
        streamlets.rest.config-parameters.url = "${server.urls.REST}"
        streamlets.grpc.config-parameters.url = "${server.urls.gRPC}"
      }`,
      });
      const run = await runLocal(folder, ["--kafka", kafka.address]);
      const send = async (id, records) => {
        const input = records.map((record) => JSON.stringify(record)).join("\n");
        expect((await streamwright(["send", id], { cwd: folder, input })).code).toBe(0);
      };
      const ask = (from) =>
        send(
          "questions",
          range(200, from).map((x) => ({ x })),
        );
      const results = (side) =>
        run
          .logs(`${side}-log`)
          .filter((line) => line.startsWith("{"))
          .map((line) => JSON.parse(line));
      const answered = (side) => new Set(results(side).map(({ x }) => x)).size;

      await send("models", [
        { name: "plus", version: "1" },
        { name: "plus", version: "2" },
      ]);
      for (const side of ["rest", "grpc"])
        await eventually(() => run.logs(side)).toContain("Serving the model `plus:2`.");
      await ask(100);
      for (const side of ["rest", "grpc"]) await eventually(() => answered(side)).toBeGreaterThan(0);
      await server.kill();
      await ask(300);
      for (const side of ["rest", "grpc"])
        await eventually(() => run.logs(side).join()).toContain("Holding the record");
      process.kill(run.events("started").find(({ streamlet }) => streamlet === "grpc").pid, "SIGKILL");
      await eventually(() => run.logs("grpc").join()).toContain("`plus:2` is out of reach");
      await server.start();

      for (const side of ["rest", "grpc"]) {
        await eventually(() => answered(side)).toBe(400);
        expect(
          results(side).filter(
            ({ x, y, model, error }) => y !== x + 2 || model !== "plus:2" || error !== null,
          ),
        ).toEqual([]);
      }
    },
  );
});
