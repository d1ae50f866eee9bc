import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { setTimeout } from "node:timers/promises";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { freePorts } from "../../src/local/kafka/free-ports.ts";
import { streamwright } from "../support/cli.ts";
import { tempFolder } from "../support/files.ts";
import { hasKafka, uniqueName, useKafka } from "../support/kafka.ts";
import { eventually, runLocal } from "../support/local-run.ts";
import { range } from "../support/streamlets.ts";
import { meterClient, meterProto } from "./grpc-client.ts";
import { grpcurlFolder, hasGrpcurl } from "./grpcurl.ts";

const kafka = useKafka();

const code = `
  import { outlet } from "streamwright";
  import * as connectors from "streamwright/connectors";
  import { Meter, Sample } from "#schemas/meter";
  export const http = connectors.httpIngress(Sample);
  export const grpc = connectors.grpcIngress(Meter, { out: { methods: ["Put", "PutAll"], reply: ({ accepted }) => ({ accepted }) } });
  export const tcp = connectors.tcpIngress(Sample);
  export const client = connectors.tcpClientIngress(Sample);
  export const generator = connectors.generator(Sample, { recordsPerSecond: 20, fields: ({ index }) => ({ id: "made-" + process.pid, count: index }) });
  export const merge = connectors.merge(Sample);
  export const split = connectors.split(Sample, {
    outlets: { even: outlet(Sample), odd: outlet(Sample) },
    route: (sample) => (sample.count % 2n === 0n ? { even: sample } : { odd: sample }),
  });
  export const printer = connectors.consoleEgress(Sample);`;

/** An application of those streamlets that its topics name. Each topic is its producers, then its consumers. */
function application(topics: [string, string][], settings = "") {
  const name = uniqueName("app");
  const streamlets = new Set(topics.join().match(/\w+(?=\.)/g));
  return tempFolder({
    "package.json": JSON.stringify({
      name,
      type: "module",
      imports: { "#schemas/*": "./src/generated/*.ts" },
    }),
    "src/main/protobuf/meter.proto": meterProto,
    "src/app.ts": code,
    "local.conf": settings,
    "blueprint.conf": `blueprint {
      streamlets { ${[...streamlets].map((each) => `${each} = app.${each}`)} }
      topics { ${topics.map(
        ([producers, consumers], at) => `${name}-${at} {
          producers = [${producers}], consumers = [${consumers}], partitions = 2
          consumer-config { session.timeout.ms = 6000, heartbeat.interval.ms = 1000 }
        }`,
      )} }
    }`,
  });
}

const batch = (id, size = 20) => range(size).map((count) => ({ id, count }));
const lines = (samples) => samples.map((sample) => `${JSON.stringify(sample)}\n`).join("");
const pidOf = (run, name) => run.events("started").findLast(({ streamlet }) => streamlet === name).pid;

async function overTcp(url, samples) {
  const socket = connect(Number(new URL(url).port), "127.0.0.1");
  let accepted = 0;
  createInterface({ input: socket })
    .on("line", (line) => ({ accepted } = JSON.parse(line)))
    .on("error", () => {});
  await new Promise((resolve) => socket.end(lines(samples)).on("close", resolve));
  return accepted;
}

test.skipIf(!hasKafka)(
  "nothing that a server acknowledged is lost when every streamlet is killed under load",
  async () => {
    const folder = application(
      [
        ["http.out, grpc.out", "merge.in-0"],
        ["tcp.out", "merge.in-1"],
        ["merge.out", "split.in"],
        ["split.even, split.odd", "printer.in"],
      ],
      "streamwright.streamlets.tcp.config-parameters.acknowledge = on",
    );
    const run = await runLocal(folder, ["--kafka", kafka.address]);
    const { servers } = run.ready;
    const grpc = meterClient(servers.grpc);
    const senders = {
      http: async (samples) =>
        ((await (await fetch(servers.http, { method: "POST", body: lines(samples) })).json()) as any)
          .accepted,
      grpc: async (samples) => (await grpc.send("PutAll", ...samples)).accepted,
      tcp: (samples) => overTcp(servers.tcp, samples),
    };
    const acknowledged: string[] = [];
    let printerIsKilled = false;

    // Each server dies the moment it has answered, with the batches of three other clients in hand.
    async function feed([name, send]) {
      let [sent, answered, killed] = [0, 0, false];
      const client = async () => {
        while (answered < 80) {
          const samples = batch(`${name}-${sent++}`);
          const accepted = (await send(samples).catch(() => 0)) || 0;
          acknowledged.push(...samples.slice(0, accepted).map((sample) => JSON.stringify(sample)));
          if (accepted === 0) await setTimeout(100);
          else if (++answered >= 40 && !killed) {
            killed = true;
            process.kill(pidOf(run, name), "SIGKILL");
            if (printerIsKilled) continue;
            printerIsKilled = true;
            for (const each of ["merge", "split", "printer"]) process.kill(pidOf(run, each), "SIGKILL");
          }
        }
      };
      await Promise.all(range(4).map(client));
    }
    await Promise.all(Object.entries(senders).map(feed));

    expect(acknowledged.length).toBeGreaterThan(4000);
    await eventually(() => {
      const printed = new Set(run.logs("printer"));
      return acknowledged.filter((line) => !printed.has(line)).length;
    }).toBe(0);
    expect(
      run
        .events("crashed")
        .map(({ streamlet }) => streamlet)
        .sort(),
    ).toEqual(["grpc", "http", "merge", "printer", "split", "tcp"]);
  },
);

test.skipIf(!hasKafka)(
  "after a kill the TCP client connects again, and the generator begins again",
  async () => {
    let connections = 0;
    const server = createServer((socket) =>
      socket.on("error", () => {}).write(lines(batch(`visit-${++connections}`, 1))),
    );
    const [port] = await freePorts(1);
    await once(server.listen(port, "127.0.0.1"), "listening");
    onTestFinished(() => void server.close());
    const settings = `streamwright.streamlets.client.config-parameters { host = "127.0.0.1", port = ${port} }`;
    const run = await runLocal(application([["client.out, generator.out", "printer.in"]], settings), [
      "--kafka",
      kafka.address,
    ]);
    for (const visit of [1, 2]) {
      await eventually(
        () => run.events("up").filter(({ streamlet }) => streamlet === "generator").length,
      ).toBe(visit);
      const expected = [...batch(`visit-${visit}`, 1), ...batch(`made-${pidOf(run, "generator")}`, 5)];
      await eventually(() => run.logs("printer").map((line) => JSON.parse(line))).toEqual(
        expect.arrayContaining(expected),
      );
      if (visit === 1) for (const name of ["client", "generator"]) process.kill(pidOf(run, name), "SIGKILL");
    }
  },
);

test.skipIf(!hasKafka)("the memory of the HTTP server does not grow with a request of 400 MB", async () => {
  const run = await runLocal(application([["http.out", ""]]), ["--kafka", kafka.address]);
  const peak = () =>
    Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pidOf(run, "http")}/status`, "utf8"))![1]) / 1000;
  const megabyte = Buffer.from(
    lines(batch("a", 100).map((sample) => ({ ...sample, unused: "x".repeat(10_000) }))),
  );
  const post = async (megabytes) => {
    const body = Readable.from(range(megabytes).map(() => megabyte));
    return (await fetch(run.ready.servers.http, { method: "POST", body, duplex: "half" })).json();
  };
  await post(40);
  const before = peak();
  expect(await post(400)).toEqual({ accepted: 40_000 });
  expect(peak() - before).toBeLessThan(100);
});

const shell = (command, cwd) =>
  promisify(execFile)("sh", ["-c", command], {
    cwd,
    env: { PATH: `${grpcurlFolder()}:${process.env.PATH}` },
  });

test.skipIf(!hasGrpcurl)(
  "the grpcurl command that run-local prints works, and so does a stream from it",
  async () => {
    grpcurlFolder();
    const folder = application([["grpc.out, tcp.out", "printer.in"]]);
    const run = await runLocal(folder, ["--kafka", "memory"]);
    const { servers, examples } = run.ready;
    expect(servers).toEqual({
      grpc: expect.stringMatching(/^grpc:\/\/127/),
      tcp: expect.stringMatching(/^tcp:\/\/127/),
    });
    expect(examples.tcp).toBe(
      `echo '{"id":"text","count":1}' | nc -w 1 127.0.0.1 ${new URL(servers.tcp).port}`,
    );
    expect(JSON.parse((await shell(examples.grpc, folder)).stdout)).toEqual({ accepted: 1 });
    const stream = examples.grpc.replace(/-d '.*'/, `-d '{"id":"a"} {"count":"9223372036854775807"}'`);
    expect(JSON.parse((await shell(`${stream}All`, folder)).stdout)).toEqual({ accepted: 2 });
    await eventually(() => run.logs("printer").sort()).toEqual([
      '{"id":"","count":9223372036854775807}',
      '{"id":"a","count":0}',
      '{"id":"text","count":1}',
    ]);
  },
  600_000,
);

test("a gRPC server is given a Service, and runs from the image's bundle alone", async () => {
  const cwd = application([["grpc.out", ""]]);
  expect((await streamwright(["build"], { cwd })).code).toBe(0);
  const { stdout } = await streamwright(
    ["deploy", "--dry-run", "--image", "127.0.0.1:1/app:1", "--kafka", "kafka:9092"],
    { cwd },
  );
  expect(stdout).toMatch(/^kind: Service$[\s\S]*?targetPort: 3000\n\s+protocol: TCP/m);

  const bundle = tempFolder();
  cpSync(join(cwd, "target/image/app"), bundle, { recursive: true, verbatimSymlinks: true });
  const [port] = await freePorts(1);
  const script = `
    import streamlet from "./streamlets/grpc.mjs";
    const params = Object.fromEntries(Object.entries(streamlet.params).map(([name, each]) => [name, each.type === "string" ? each.default : 1e5]));
    const outlets = { out: { send: async ({ id }) => console.log(id) } };
    await streamlet.logic({ params, outlets, host: "127.0.0.1", port: ${port}, clock: Date, log: console, onStop() {} });
    console.log("listening");`;
  const child = spawn(process.execPath, ["--input-type=module", "-e", script], {
    cwd: bundle,
    stdio: ["ignore", "pipe", "inherit"],
  });
  onTestFinished(() => void child.kill());
  const printed = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  expect((await printed.next()).value).toBe("listening");
  expect(await meterClient(`grpc://127.0.0.1:${port}`).send("Put", { id: "bundled" })).toMatchObject({
    status: "OK",
  });
  expect((await printed.next()).value).toBe("bundled");
});
