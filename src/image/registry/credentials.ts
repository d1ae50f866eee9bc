import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { resolve } from "node:path";
import { canonicalHost, dockerHub } from "../../blueprint/model/image-reference.ts";
import { failure } from "../../problems/problem.ts";
import { readSource } from "../../problems/source-text.ts";
import { fieldsOf } from "./http.ts";

export type Credentials =
  | { readonly kind: "password"; readonly username: string; readonly password: string }
  /** Exchanged at the token server for access. */
  | { readonly kind: "identity"; readonly token: string }
  /** Sent to the registry as it is. */
  | { readonly kind: "bearer"; readonly token: string };

type Fields = Readonly<Record<string, unknown>>;

/** What `docker login` left for a registry: with its own helper, else the general one, else in the file. */
export async function findCredentials(
  host: string,
  env: NodeJS.ProcessEnv,
): Promise<Credentials | undefined> {
  const file = resolve(env.DOCKER_CONFIG || resolve(env.HOME || homedir(), ".docker"), "config.json");
  const { auths, credHelpers, credsStore } = readConfig(file);
  const helper = entryFor(host, credHelpers) ?? credsStore;
  const stored = typeof helper === "string" && helper ? await askHelper(helper, host, env, file) : undefined;
  return stored ?? fromEntry(Object(entryFor(host, auths)), host, file);
}

function readConfig(file: string): Fields {
  const text = existsSync(file) ? readSource(file).trim() : "";
  try {
    return Object(JSON.parse(text || "{}"));
  } catch {
    // The parser's own message would quote the file, passwords included.
    throw failure("docker-config-invalid", "Docker's configuration is not valid JSON.", {
      file,
      hint: "Mend it, or remove it and run `docker login` again.",
    });
  }
}

/** Keys are hosts, or URLs as older versions of Docker wrote them. */
function entryFor(host: string, table: unknown): unknown {
  const entries = Object.entries(Object(table));
  const hostOf = (key: string): string => canonicalHost(key.replace(/^https?:\/\/|\/.*$/g, ""));
  return (entries.find(([key]) => key === host) ?? entries.find(([key]) => hostOf(key) === host))?.[1];
}

function fromEntry(entry: Fields, host: string, file: string): Credentials | undefined {
  const { auth, username, password, identitytoken, registrytoken } = entry;
  if (isText(registrytoken)) return { kind: "bearer", token: registrytoken.trim() };
  if (isText(identitytoken)) return { kind: "identity", token: identitytoken };
  if (!isText(auth))
    return isText(username) && isText(password) ? { kind: "password", username, password } : undefined;
  const [, name, secret] = /^([^:]*):(.*)$/s.exec(Buffer.from(auth, "base64").toString()) ?? [];
  if (name !== undefined && secret !== undefined)
    return { kind: "password", username: name, password: secret };
  throw failure("docker-config-invalid", `The \`auth\` of ${host} is not \`user:password\` in Base64.`, {
    file,
    hint: `Run \`docker login ${host}\` again.`,
  });
}

function askHelper(
  name: string,
  host: string,
  env: NodeJS.ProcessEnv,
  file: string,
): Promise<Credentials | undefined> {
  const program = `docker-credential-${name}`;
  return new Promise((done, fail) => {
    const failed = (what: string): void =>
      fail(
        failure("credential-helper-failed", `\`${program}\`, which holds the login for ${host}, ${what}.`, {
          file,
          hint: "Check that it is on the `PATH` and logged in, or take it out of `credsStore` or `credHelpers`.",
        }),
      );
    const child = execFile(program, ["get"], { env, timeout: 120_000 }, (thrown, stdout, stderr) => {
      const { Username: username, Secret: secret } = fieldsOf(stdout);
      if (thrown?.code === "ENOENT") failed("is not installed");
      else if (thrown && /credentials not found/i.test(stdout + stderr)) done(undefined);
      else if (thrown) failed(`failed: ${complaintIn(stderr) ?? complaintIn(stdout) ?? "it gave no reason"}`);
      else if (typeof username !== "string" || typeof secret !== "string")
        failed("did not answer with a login");
      else if (secret === "") done(undefined);
      else if (username === "<token>") done({ kind: "identity", token: secret });
      else done({ kind: "password", username, password: secret });
    });
    // A helper may exit without reading; its exit says what happened.
    child.stdin?.on("error", () => {}).end(host === dockerHub ? "https://index.docker.io/v1/" : host);
  });
}

/** A helper's first line, unless that could be the start of a login. */
function complaintIn(output: string): string | undefined {
  return /^[^{\n]+/.exec(output.trim())?.[0].slice(0, 200);
}

function isText(value: unknown): value is string {
  return typeof value === "string" && value !== "";
}
