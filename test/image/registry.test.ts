// Misbehaviour that a real registry will not show on demand. The real one is in test/cluster/.
import { once } from "node:events";
import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { parseReference } from "../../src/blueprint/model/image-reference.ts";
import { BaseImage } from "../../src/image/base-image.ts";
import { digestOf, mediaTypes } from "../../src/image/oci/format.ts";
import { BlobStore } from "../../src/image/oci/store.ts";
import { parseChallenges } from "../../src/image/registry/authorize.ts";
import { allowsPlainHttp, proxyFor } from "../../src/image/registry/http.ts";
import { Puller } from "../../src/image/registry/pull.ts";
import { pushImage } from "../../src/image/registry/push.ts";
import { tempFolder } from "../support/files.ts";

const content = Buffer.from("the bytes of a layer");
const blob = { digest: digestOf(content), size: content.length };
const basic = `Basic ${btoa("ann:secret")}`;

async function serve(handle: (request: IncomingMessage, response: ServerResponse) => unknown) {
  const seen: { url: string; authorization?: string }[] = [];
  const server = createServer((request, response) => {
    seen.push({ url: request.url!, authorization: request.headers.authorization });
    handle(request, response);
  }).listen(0, "127.0.0.1");
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, "listening");
  return { host: `127.0.0.1:${(server.address() as AddressInfo).port}`, seen, server };
}

function client(host: string, login: object = { auth: btoa("ann:secret") }) {
  const env = { DOCKER_CONFIG: tempFolder({ "config.json": JSON.stringify({ auths: { [host]: login } }) }) };
  const [network, folder, name] = [{ env, insecureHosts: [] }, tempFolder(), parseReference(`${host}/app:1`)];
  const store = new BlobStore(folder);
  return { network, folder, name, store, puller: new Puller(name, store, network) };
}

const challenge = (response: ServerResponse, header: string) =>
  response.writeHead(401, { "www-authenticate": header }).end();

test("challenges are read with commas in quotes, bare values and several schemes", () => {
  const found = parseChallenges(
    'Basic realm="a, \\"b\\"", BEARER Realm="https://t/x?a=b",service=s,scope="r:a:pull,push"',
  );
  expect([...found].map(([scheme, parameters]) => [scheme, Object.fromEntries(parameters)])).toEqual([
    ["basic", { realm: 'a, "b"' }],
    ["bearer", { realm: "https://t/x?a=b", service: "s", scope: "r:a:pull,push" }],
  ]);
});

test("a redirect within the registry keeps the login, and one to another host loses it", async () => {
  const storage = await serve((_, response) => response.end(content));
  const registry = await serve(({ url, headers }, response) => {
    if (headers.authorization !== basic) return challenge(response, 'Basic realm="r"');
    response
      .writeHead(307, { location: url === "/moved" ? `http://${storage.host}/signed` : "/moved" })
      .end();
  });
  const { puller, store } = client(registry.host);
  await puller.blob(blob);
  expect(await store.read(blob.digest)).toEqual(content);
  expect(storage.seen).toEqual([{ url: "/signed", authorization: undefined }]);
});

test("a challenge from the host that a redirect leads to is not answered", async () => {
  const other = await serve((_, response) =>
    challenge(response, `Bearer realm="http://${other.host}/token"`),
  );
  const registry = await serve((_, response) =>
    response.writeHead(302, { location: `http://${other.host}/x` }).end(),
  );
  await expect(client(registry.host).puller.blob(blob)).rejects.toMatchObject({ code: "registry-denied" });
  expect(other.seen).toEqual([{ url: "/x", authorization: undefined }]);
});

test("an identity token does not follow the token server's redirect", async () => {
  const other = await serve((_, response) => response.end('{"token":"t"}'));
  const registry = await serve(({ url }, response) =>
    url === "/token"
      ? response.writeHead(307, { location: `http://${other.host}/token` }).end()
      : challenge(response, `Bearer realm="http://${registry.host}/token"`),
  );
  await expect(client(registry.host, { identitytoken: "i" }).puller.blob(blob)).rejects.toThrow(
    "redirects the login",
  );
  expect(other.seen).toEqual([]);
});

test("a token that has expired is replaced", async () => {
  let current = 1;
  const registry = await serve(({ url, headers }, response) => {
    if (url!.startsWith("/token")) return response.end(JSON.stringify({ access_token: `t${current}` }));
    if (headers.authorization !== `Bearer t${current}`)
      return challenge(response, `Bearer realm="http://${registry.host}/token"`);
    response.end(`manifest ${current++}`);
  });
  const { puller } = client(registry.host);
  expect([String(await puller.manifest()), String(await puller.manifest())]).toEqual([
    "manifest 1",
    "manifest 2",
  ]);
});

test("plain HTTP is for loopback and for the hosts that were named", () => {
  const network = { env: {}, insecureHosts: ["named.test:5000"] };
  const hosts = [
    "localhost:1",
    "127.8.0.1",
    "[::1]",
    "named.test:5000",
    "named.test",
    "127.0.0.1.test",
    "10.0.0.1",
  ];
  expect(hosts.filter((host) => allowsPlainHttp(new URL(`http://${host}`), network))).toEqual(
    hosts.slice(0, 4),
  );
});

test("a redirect to anything but HTTP or HTTPS is refused", async () => {
  const registry = await serve((_, response) =>
    response.writeHead(302, { location: `ftp://${registry.host}/x` }).end(),
  );
  await expect(client(registry.host).puller.blob(blob)).rejects.toMatchObject({ code: "registry-insecure" });
});

test("the proxy is for all but loopback and the hosts in NO_PROXY", () => {
  const env = { https_proxy: "proxy.test:3128", NO_PROXY: ".corp.test, one.test:5000" };
  const hosts = [
    "a.test",
    "notcorp.test",
    "one.test",
    "r.corp.test",
    "corp.test",
    "one.test:5000",
    "localhost",
  ];
  expect(hosts.filter((host) => proxyFor(new URL(`https://${host}`), env))).toEqual(hosts.slice(0, 3));
});

test("a busy registry and a connection that breaks midway are tried again", async () => {
  const registry = await serve((_, response) => {
    if (registry.seen.length === 1) return response.writeHead(429, { "retry-after": "0" }).end();
    response.writeHead(200, { "content-length": content.length });
    if (registry.seen.length === 2) response.write(content.subarray(0, 5), () => response.destroy());
    else response.end(content);
  });
  const { puller, store, folder } = client(registry.host);
  await puller.blob(blob);
  expect(await store.read(blob.digest)).toEqual(content);
  expect(readdirSync(folder)).toHaveLength(1);
});

test("a registry that stays busy is given up on, in its own words", async () => {
  const body = JSON.stringify({ errors: [{ message: "down for repairs" }] });
  const registry = await serve((_, response) => response.writeHead(503).end(body));
  await expect(client(registry.host).puller.manifest()).rejects.toThrow("503 (down for repairs)");
  expect(registry.seen).toHaveLength(5);
});

test("a registry that has stopped is reported as unreachable", async () => {
  const { host, server } = await serve(() => {});
  await once(server.close(), "close");
  await expect(client(host).puller.manifest()).rejects.toMatchObject({ code: "registry-unreachable" });
});

test.each(["the bytes of a LAYER", "the bytes", "the bytes of a layer and more"])(
  "%j is not accepted for another blob or manifest, and not kept",
  async (sent) => {
    const registry = await serve((_, response) =>
      response.setHeader("docker-content-digest", blob.digest).end(sent),
    );
    const { puller, folder } = client(registry.host);
    for (const pull of [
      () => puller.blob(blob),
      () => puller.manifest(blob.digest),
      () => puller.manifest(),
    ]) {
      await expect(pull()).rejects.toMatchObject({ code: "image-corrupt" });
    }
    expect(existsSync(folder) && readdirSync(folder)).toEqual([]);
  },
);

test("a cached blob is used, unless it has been damaged", async () => {
  const registry = await serve((_, response) => response.end(content));
  const { puller, store } = client(registry.host);
  await puller.blob(blob);
  await puller.blob(blob);
  expect(registry.seen).toHaveLength(1);
  writeFileSync(store.path(blob.digest), "rot");
  await puller.blob(blob);
  expect(await store.read(blob.digest)).toEqual(content);
});

test.each([
  "<html>Sign in</html>",
  '{"schemaVersion":1}',
  '{"manifests":[{"digest":"sha256:../x","size":1}]}',
])("%s is not taken for a base image", async (document) => {
  const registry = await serve((_, response) => response.end(document));
  const { name, store, network } = client(registry.host);
  await expect(new BaseImage(name, store, network).variants()).rejects.toMatchObject({
    code: "base-unsuitable",
  });
});

test("a push starts a broken upload again, and sends no login to an upload location elsewhere", async () => {
  const received: Buffer[] = [];
  const storage = await serve(async (request, response) => {
    if (storage.seen.length === 1) return response.destroy();
    received.push(await buffer(request));
    response.writeHead(201).end();
  });
  const registry = await serve(({ method, url, headers }, response) => {
    if (headers.authorization !== basic) return challenge(response, "Basic");
    if (url!.includes("mount=")) return response.writeHead(403).end();
    const status = { HEAD: 404, POST: 202, PUT: 201 }[method!]!;
    response.writeHead(status, { location: `http://${storage.host}/upload?state=a%20b` }).end();
  });
  const { name, store, network } = client(registry.host);
  const config = { mediaType: mediaTypes.config, ...(await store.add([content])) };
  const manifest = await store.addJson(mediaTypes.manifest, { config, layers: [] });
  const base = { name: { ...name, repository: "base" }, layers: [config] };
  const image = { root: manifest, variants: [{ manifest, config, layers: [] }] };
  await pushImage(image, name, { store, network, base, onTransfer: () => {} });
  expect(received).toEqual([content]);
  const url = `/upload?state=a%20b&digest=${encodeURIComponent(blob.digest)}`;
  expect(storage.seen).toEqual([{ url }, { url }]);
  expect(registry.seen.at(-1)?.url).toBe("/v2/app/manifests/1");
});

test("a layer that the registry mounts from the base is not uploaded", async () => {
  const registry = await serve(({ method }, response) =>
    response.writeHead(method === "HEAD" ? 404 : 201).end(),
  );
  const { name, store, network } = client(registry.host);
  const config = { mediaType: mediaTypes.config, ...(await store.add([content])) };
  const manifest = await store.addJson(mediaTypes.manifest, { config, layers: [] });
  const base = { name: { ...name, repository: "base" }, layers: [config] };
  const image = { root: manifest, variants: [{ manifest, config, layers: [] }] };
  const states: string[] = [];
  await pushImage(image, name, { store, network, base, onTransfer: ({ state }) => states.push(state) });
  expect(states).toEqual(["mounted"]);
  expect(registry.seen.map(({ url }) => url).filter((url) => url.includes("uploads"))).toEqual([
    `/v2/app/blobs/uploads/?mount=${encodeURIComponent(blob.digest)}&from=base`,
  ]);
});
