import { chmodSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { findCredentials } from "../../src/image/registry/credentials.ts";
import { tempFolder } from "../support/files.ts";

const host = "registry.example.com";
const ann = { kind: "password", username: "ann", password: "p:ä ss" };
const auth = Buffer.from("ann:p:ä ss").toString("base64");

/** `helpers` are shell scripts, by name. */
function docker(config: object | string | Uint8Array, helpers: Record<string, string> = {}) {
  const scripts = Object.entries(helpers).map(([name, body]) => [
    `docker-credential-${name}`,
    `#!/bin/sh\n${body}`,
  ]);
  const text = typeof config === "string" || config instanceof Uint8Array ? config : JSON.stringify(config);
  const folder = tempFolder({ "config.json": text, ...Object.fromEntries(scripts) });
  for (const [name] of scripts) chmodSync(join(folder, name!), 0o755);
  return { DOCKER_CONFIG: folder, PATH: folder };
}

const echoing = (username: string) => `read host; echo '{"Username":"${username}","Secret":"'$1 $host'"}'`;

test.each([host, `https://${host}`, `http://${host}/v1/`])(
  "a login is found under the key %s",
  async (key) => {
    expect(await findCredentials(host, docker({ auths: { [key]: { auth } } }))).toEqual(ann);
  },
);

test("a login is not used for another host or port", async () => {
  const env = docker({ auths: { [host]: { auth } } });
  for (const other of [`${host}:5000`, `${host}.test`, "example.com", "constructor"]) {
    expect(await findCredentials(other, env)).toBeUndefined();
  }
});

test("Docker Hub goes by its old address, in the file and to helpers", async () => {
  const key = "https://index.docker.io/v1/";
  expect(await findCredentials("docker.io", docker({ auths: { [key]: { auth } } }))).toEqual(ann);
  const env = docker({ credsStore: "all" }, { all: echoing("bob") });
  expect(await findCredentials("docker.io", env)).toMatchObject({ password: `get ${key}` });
});

test("a registry's own helper wins over the general one, which wins over the file", async () => {
  const config = { auths: { "b.test": { auth } }, credsStore: "all", credHelpers: { "a.test": "own" } };
  const env = docker(config, { all: echoing("general"), own: echoing("<token>") });
  expect(await findCredentials("a.test", env)).toEqual({ kind: "identity", token: "get a.test" });
  expect(await findCredentials("b.test", env)).toMatchObject({ username: "general" });
});

test("a helper that knows no login leaves the request anonymous", async () => {
  const env = docker(
    { credsStore: "none" },
    { none: "echo credentials not found in native keychain; exit 1" },
  );
  expect(await findCredentials(host, env)).toBeUndefined();
});

test("tokens in the file win over its password", async () => {
  const found = (entry: object) => findCredentials(host, docker({ auths: { [host]: { auth, ...entry } } }));
  expect(await found({ identitytoken: "i" })).toEqual({ kind: "identity", token: "i" });
  expect(await found({ registrytoken: "r" })).toEqual({ kind: "bearer", token: "r" });
});

test("the file may be empty, absent, or saved by PowerShell", async () => {
  expect(await findCredentials(host, docker(""))).toBeUndefined();
  expect(await findCredentials(host, { HOME: tempFolder() })).toBeUndefined();
  const utf16 = Buffer.from(`\uFEFF${JSON.stringify({ auths: { [host]: { auth } } })}\r\n`, "utf16le");
  expect(await findCredentials(host, docker(utf16))).toEqual(ann);
});

test.each([
  ['{"auths": hunter2}', "", "docker-config-invalid", "not valid JSON"],
  [{ auths: { [host]: { auth: "hunter2" } } }, "", "docker-config-invalid", "Base64"],
  [{ credsStore: "absent" }, "", "credential-helper-failed", "is not installed"],
  [
    { credsStore: "it" },
    "echo the session has expired >&2; exit 1",
    "credential-helper-failed",
    "has expired",
  ],
  [{ credsStore: "it" }, `echo '{"Secret":"hunter2"}'; exit 1`, "credential-helper-failed", "no reason"],
  [{ credsStore: "it" }, "echo hunter2", "credential-helper-failed", "did not answer"],
])("a fault in %j is explained without its secret", async (config, helper, code, words) => {
  const thrown = await findCredentials(host, docker(config, { it: helper })).catch((error) => error);
  expect(thrown).toMatchObject({ code, message: expect.stringContaining(words) });
  expect(thrown.message).not.toContain("hunter2");
});
