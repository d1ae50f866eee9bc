import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { ModelUpdate } from "../../src/connectors/index.ts";
import { codecOf } from "../../src/streamlet/index.ts";
import {
  personal,
  popular,
  products,
  tastes,
} from "../../templates/model-serving/src/main/typescript/recommender/models.ts";
import { streamwright } from "../support/cli.ts";
import { docSamples } from "../support/docs.ts";
import { repository, tempFolder, writeFiles } from "../support/files.ts";
import { hasKafka, uniqueName, useKafka } from "../support/kafka.ts";
import { eventually, runLocal, startCommand } from "../support/local-run.ts";
import { runOwnTests, sensorData } from "../support/sensor-data.ts";
import { range } from "../support/streamlets.ts";
import { expectCleanStop, logged, made, post } from "./support.ts";

const template = "model-serving";

test("it verifies, type-checks and passes its own tests", async () => {
  expect(await runOwnTests(await made(template))).toMatch(/Tests\s+6 passed \(6\)/);
});

test("the samples on model serving compile and pass their test", async () => {
  const samples = docSamples("docs/model-serving.md");
  const files = samples.filter(({ title }) => title).map(({ title, code }) => [title, code]);
  expect(await runOwnTests(sensorData(Object.fromEntries(files)), {}, "samples")).toMatch(
    /Tests\s+1 passed \(1\)/,
  );

  const [, record] = /'(.*)'/.exec(samples.find(({ language }) => language === "sh").code);
  expect((await codecOf(ModelUpdate)).fromJson(record)).toMatchObject({ name: "risk", file: "risk-7.onnx" });
});

test("init says to install first, and so does a run without onnxruntime-web", async () => {
  const cwd = tempFolder();
  const { stdout } = await streamwright(["init", "shop", "--template", template], { cwd });
  expect(stdout).toMatch(/npm install +# .*onnxruntime-web[\s\S]*run-local/);

  // A copy of the command that has its own dependencies and no others, as a user's has.
  const copy = tempFolder();
  for (const name of ["bin", "dist", "package.json"])
    cpSync(join(repository, name), join(copy, name), { recursive: true });
  mkdirSync(join(copy, "node_modules"));
  for (const name of readdirSync(join(repository, "node_modules")).filter((name) => !name.startsWith("onnx")))
    symlinkSync(join(repository, "node_modules", name), join(copy, "node_modules", name));
  const args = [join(copy, "bin/streamwright.js"), "run-local", "--kafka", "memory", "--port", "0"];
  const run = startCommand(process.execPath, args, { cwd: join(cwd, "shop"), env: { NODE_PATH: "" } });
  await eventually(() => run.lines.join("\n") + run.stderr).toContain(
    "Run `npm install onnxruntime-web` in the application's folder",
  );
});

test("its bundle scores with the WebAssembly that it holds, and can load gRPC", async () => {
  const folder = await made(template);
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(join(repository, "node_modules/onnxruntime-web"), join(folder, "node_modules/onnxruntime-web"));
  writeFiles(folder, { "src/main/resources/mine.onnx": personal() });
  const built = await streamwright(["build", "--json"], { cwd: folder });
  expect(JSON.parse(built.stdout)).toMatchObject({ ok: true, problems: [] });
  const app = tempFolder();
  cpSync(join(folder, "target/image/app"), app, { recursive: true, verbatimSymlinks: true });
  rmSync(folder, { recursive: true });
  expect(
    readdirSync(join(app, "node_modules/onnxruntime-web/dist")).filter((name) => name.endsWith(".wasm")),
  ).toEqual(["ort-wasm-simd-threaded.wasm"]);

  const script = `import { onnxScorer, openInferenceScorer } from "streamwright/connectors";
    import recommender from "./streamlets/recommender.mjs";
    const params = { "model-folder": recommender.params["model-folder"].default };
    const model = await onnxScorer().load({ name: "mine", file: "mine.onnx" }, { params });
    const { scores } = await model.score({
      user: { shape: [], data: BigInt64Array.of(0n) },
      products: { shape: [1], data: BigInt64Array.of(0n) },
    });
    console.log(scores.data[0].toFixed(3));
    await openInferenceScorer().load({ name: "m", file: "m" }, { params: { url: "grpc://127.0.0.1:1", token: "", timeout: 1 } }).catch((e) => console.log(e.message));`;
  const output = execFileSync(process.execPath, ["--input-type=module", "-e", script], {
    cwd: app,
    encoding: "utf8",
    env: {},
  });
  expect(output).toMatch(/^0\.881\nA remote model's record has only/);
});

describe.skipIf(!hasKafka)("on a real broker", () => {
  const kafka = useKafka();

  async function started(args: string[]) {
    const name = uniqueName("app");
    const folder = await made(template, name);
    writeFiles(folder, {
      "more.conf": `streamwright.topics {
        models.topic.name = ${name}-models
        visits { topic.name = ${name}-visits, partitions = 4, consumer-config.session.timeout.ms = 6000 }
        recommendations { topic.name = ${name}-recommendations, partitions = 1 }
      }`,
    });
    const run = await runLocal(folder, [
      "--kafka",
      kafka.address,
      "--conf",
      join(folder, "more.conf"),
      ...args,
    ]);
    const send = async (topic, input) =>
      expect((await streamwright(["send", topic], { cwd: folder, input })).code).toBe(0);
    return { folder, run, send };
  }

  test("with nothing sent, the ranking changes as the second model takes over", async () => {
    const { folder, run } = await started(["streamwright.streamlets.visitors.config-parameters.every=100ms"]);
    const best = (name) =>
      logged(run, "logger").find(({ user, model }) => user === 0 && model === name)?.ranking[0];
    await eventually(() => [best("popular"), best("personal")]).toEqual([
      { product: 1, score: 0.646 },
      { product: 0, score: 0.881 },
    ]);
    await post(run, "http-ingress", folder, "visits.jsonl");
    await eventually(() => logged(run, "logger").find(({ user }) => user === 99)).toMatchObject({
      ranking: [],
      model: "personal",
      error: expect.stringContaining("99"),
    });
    await expectCleanStop(run);
    expect(run.logs("recommender").filter((line) => line.includes("idx=99"))).toHaveLength(1);
  });

  test("two replicas swap under load, and come back from kill -9 with the last good model and every record", async () => {
    const { folder, run, send } = await started(
      ["recommender=2", "trainer=0", "visitors=0", "http-ingress=0"].flatMap((each) => ["--scale", each]),
    );
    const offer = (name, bytes) =>
      send("models", JSON.stringify({ name, data: Buffer.from(bytes).toString("base64") }));
    const saying = (words) =>
      run
        .events("log")
        .filter(({ message }) => message.includes(words))
        .map(({ replica }) => replica)
        .sort();
    // No two visits are alike: the products, in any order, spell the visit's number.
    const visitOf = (n) => ({
      user: n % 4,
      products: [...n.toString(6).padStart(5, "0")].flatMap((digit, product) =>
        Array(Number(digit)).fill(product),
      ),
    });
    const numberOf = ({ ranking }) => ranking.reduce((n, { product }) => n + 6 ** (4 - product), 0);
    const visit = (from) =>
      send(
        "visits",
        range(500, from)
          .map((n) => JSON.stringify(visitOf(n)))
          .join("\n"),
      );
    const results = () => logged(run, "logger");
    const answered = () => new Set(results().map(numberOf)).size;

    await visit(1);
    await offer("popular", popular());
    await eventually(answered).toBe(500);
    await Promise.all([visit(501), offer("personal", personal())]);
    await eventually(() => saying("Serving the model `personal`")).toEqual([1, 2]);
    await send("models", readFileSync(join(folder, "test-data/broken-model.json")));
    await eventually(() => saying("`broken` is refused, so `personal` goes on serving")).toEqual([1, 2]);
    await eventually(answered).toBe(1000);
    expect([results().length, run.events("crashed")]).toEqual([1000, []]);

    await visit(1001);
    for (const { streamlet, pid } of run.events("started"))
      if (streamlet === "recommender") process.kill(pid, "SIGKILL");
    await visit(1501);
    await eventually(answered).toBe(2000);
    await eventually(() => saying("Serving the model `personal`")).toEqual([1, 1, 2, 2]);
    expect(saying("Serving the model `popular`")).toEqual([1, 2]);

    const wrong = results().filter((result) => {
      const { user, ranking, model, error } = result;
      const taste = model === "personal" ? tastes[user] : [0, 0.6, 0.1];
      const due = (product) =>
        1 / (1 + Math.exp(-products[product].reduce((sum, trait, at) => sum + trait * taste[at], 0)));
      const stale = numberOf(result) > 1000 && model !== "personal";
      return (
        stale ||
        error !== null ||
        ranking.some(({ product, score }) => Math.abs(score - due(product)) > 0.001)
      );
    });
    expect(wrong).toEqual([]);
  });
});
