import { randomUUID, sign, X509Certificate } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { tempFolder } from "./files.ts";
import { type Login, run } from "./registry.ts";

/** A self-signed certificate for 127.0.0.1 and registry.test, and its key. */
export async function selfSigned() {
  const folder = tempFolder();
  const [key, certificate] = [join(folder, "key.pem"), join(folder, "certificate.pem")];
  const subject = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1,DNS:registry.test"];
  await run(
    "openssl",
    "req",
    "-x509",
    "-newkey",
    "rsa:2048",
    "-nodes",
    ...subject,
    "-keyout",
    key,
    "-out",
    certificate,
  );
  return { key, certificate };
}

/** Signs tokens that a registry checks. Anyone may pull; pushing takes the password or the identity token. */
export async function startTokenServer({ username, password }: Login, identityToken: string) {
  const { key, certificate } = await selfSigned();
  const header = {
    typ: "JWT",
    alg: "RS256",
    x5c: [new X509Certificate(readFileSync(certificate)).raw.toString("base64")],
  };
  const server = createServer(async (request, response) => {
    const fields = new URLSearchParams(
      request.method === "POST" ? await text(request) : request.url!.split("?")[1],
    );
    const offered =
      fields.get("grant_type") === "refresh_token"
        ? fields.get("refresh_token")
        : request.headers.authorization;
    const known = offered === identityToken || offered === `Basic ${btoa(`${username}:${password}`)}`;
    if (offered && !known) return response.writeHead(401).end();
    const access = fields
      .getAll("scope")
      .flatMap((scopes) => scopes.split(" "))
      .map((scope) => scope.split(":"))
      .map(([type, name, actions]) => ({ type, name, actions: known ? actions!.split(",") : ["pull"] }));
    const now = Math.floor(Date.now() / 1000);
    const claims = {
      iss: "test",
      aud: fields.get("service"),
      nbf: now,
      exp: now + 300,
      jti: randomUUID(),
      access,
    };
    const signed = [header, claims]
      .map((part) => Buffer.from(JSON.stringify(part)).toString("base64url"))
      .join(".");
    const token = `${signed}.${sign("sha256", Buffer.from(signed), readFileSync(key)).toString("base64url")}`;
    response.end(JSON.stringify(request.method === "POST" ? { access_token: token } : { token }));
  }).listen(0, "127.0.0.1");
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, "listening");
  const realm = `http://127.0.0.1:${(server.address() as AddressInfo).port}/token`;
  /** The registry's `auth.token` settings. */
  return { realm, service: "test-registry", issuer: "test", rootcertbundle: certificate };
}
