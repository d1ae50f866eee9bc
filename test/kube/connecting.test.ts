import { once } from "node:events";
import { createServer, type RequestListener } from "node:http";
import type { AddressInfo } from "node:net";
import { delimiter, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { streamwright } from "../support/cli.ts";
import { tempFolder } from "../support/files.ts";
import { appFile, kafka } from "./apps.ts";

const file = (content: string | Uint8Array) => join(tempFolder({ config: content }), "config");
const kubeconfig = (server: string, user: object = {}, name = "main") =>
  JSON.stringify({
    clusters: [{ name, cluster: { server } }],
    users: [{ name, user }],
    contexts: [{ name, context: { cluster: name, user: name } }],
    "current-context": name,
  });

async function problemOf(config: string | undefined, ...args: string[]) {
  const env = config === undefined ? {} : { KUBECONFIG: config };
  const { code, stdout, stderr } = await streamwright([...args, "--json"], { env });
  const { problems } = JSON.parse(stdout);
  expect({ code, stderr, count: problems.length }).toEqual({ code: 1, stderr: "", count: 1 });
  return problems[0];
}

/** Not an API server: these tests are about reaching one. */
async function serve(listener: RequestListener) {
  const server = createServer(listener);
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return { server, url: `http://127.0.0.1:${(server.address() as AddressInfo).port}` };
}

/** All that `list` asks for. */
const listed = [
  "/apis/apps/v1/deployments",
  "/apis/flink.apache.org/v1beta1/flinkdeployments",
  "/apis/sparkoperator.k8s.io/v1beta2/sparkapplications",
  "/apis/spark.apache.org/v1/sparkapplications",
];

async function recordingServer() {
  const seen: (string | undefined)[] = [];
  const { url } = await serve((request, response) => {
    seen.push(request.headers.authorization);
    response.end('{"items":[]}');
  });
  return { url, seen };
}

test.each(["list", "undeploy a"])("with no kubeconfig, `%s` says so", async (line) =>
  expect((await problemOf(undefined, ...line.split(" "))).code).toBe("no-kubeconfig"),
);

test("a server that is down is named", async () => {
  const { server, url } = await serve(() => {});
  await once(server.close(), "close");
  expect(await problemOf(file(kubeconfig(url)), "deploy", appFile(), ...kafka)).toMatchObject({
    code: "cluster-unreachable",
    message: expect.stringContaining(url),
  });
});

test("a server that is not Kubernetes is not believed", async () => {
  const { url } = await serve((_, response) => response.end("<html>"));
  expect((await problemOf(file(kubeconfig(url)), "list")).message).toContain("not a Kubernetes API server");
});

test("a busy server is asked again", async () => {
  const paths: (string | undefined)[] = [];
  const { url } = await serve((request, response) =>
    response.writeHead(paths.push(request.url) === 1 ? 429 : 200).end('{"items":[]}'),
  );
  expect((await streamwright(["list", "--kube-config", file(kubeconfig(url))])).code).toBe(0);
  expect(paths.map((path) => path?.split("?")[0]).sort()).toEqual(
    [paths[0]?.split("?")[0], ...listed].sort(),
  );
});

test("a broken kubeconfig is reported without its content", async () => {
  const { stderr } = await streamwright([
    "list",
    "--kube-config",
    file("users:\n- user: {token: hunter2\n  x: ["),
  ]);
  expect(stderr).toContain("invalid-kubeconfig");
  expect(stderr).not.toContain("hunter2");
});

test("a token that cannot be sent is a fault of the credentials, and is not shown", async () => {
  const { url } = await recordingServer();
  expect(await problemOf(file(kubeconfig(url, { token: "hunter2\nx" })), "list")).toMatchObject({
    code: "not-authenticated",
    message: expect.not.stringContaining("hunter2"),
  });
});

test("an unknown context gets a suggestion", async () => {
  const { url } = await recordingServer();
  expect(await problemOf(file(kubeconfig(url)), "list", "--context", "mian")).toMatchObject({
    code: "unknown-context",
    hint: "Did you mean `main`?",
  });
});

test("of several files the first wins, missing ones are passed over, and --context chooses", async () => {
  const { url, seen } = await recordingServer();
  const files = [
    join(tempFolder(), "absent"),
    file(kubeconfig(url, { token: "first" })),
    file(kubeconfig(url, { token: "second" })),
    file(Buffer.from(`\uFEFF${kubeconfig(url, { tokenFile: file("third\n") }, "other")}`, "utf16le")),
  ];
  const env = { KUBECONFIG: files.join(delimiter) };
  await streamwright(["list"], { env });
  await streamwright(["list", "--context", "other"], { env });
  expect(seen).toEqual(["Bearer first", "Bearer third"].flatMap((token) => listed.map(() => token)));
});

test("a credential plugin gives the token, or the reason why not", async () => {
  const { url, seen } = await recordingServer();
  const plugin = (script: string) =>
    file(kubeconfig(url, { exec: { command: process.execPath, args: ["-e", script] } }));
  await streamwright([
    "list",
    "--kube-config",
    plugin('console.log(JSON.stringify({ status: { token: "t" } }))'),
  ]);
  expect(seen).toEqual(listed.map(() => "Bearer t"));
  expect(await problemOf(plugin('console.error("Session expired"); process.exit(1)'), "list")).toMatchObject({
    code: "not-authenticated",
    message: expect.stringContaining("Session expired"),
  });
});
