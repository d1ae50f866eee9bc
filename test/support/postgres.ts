import { execFileSync, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { chownSync, existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import pg from "pg";
import { onTestFinished, vi } from "vitest";
import { freePorts } from "../../src/local/kafka/free-ports.ts";
import { tempFolder } from "./files.ts";
import { available } from "./toolchain.ts";

const versions = "/usr/lib/postgresql";
const tools = (existsSync(versions) ? readdirSync(versions) : [])
  .map((version) => join(versions, version, "bin"))
  .find((folder) => existsSync(join(folder, "initdb")));

export const hasPostgres = available("Debian's PostgreSQL", tools !== undefined);

/** A server of the running test's own, on loopback. */
export async function startPostgres() {
  const password = randomBytes(12).toString("hex");
  const cwd = tempFolder({ password });
  // It refuses to run as root.
  const nobody = 65534;
  const options = process.getuid!() === 0 ? { cwd, uid: nobody, gid: nobody } : { cwd };
  if ("uid" in options) chownSync(cwd, nobody, nobody);
  const init = [
    "-D",
    "data",
    "-U",
    "test",
    "--pwfile=password",
    "-A",
    "scram-sha-256",
    "--no-sync",
    "--no-locale",
    "-E",
    "UTF8",
  ];
  execFileSync(join(tools!, "initdb"), init, { ...options, stdio: "pipe" });
  const [port] = await freePorts(1);
  const url = `postgres://test:${password}@127.0.0.1:${port}/postgres`;
  let server;

  const postgres = {
    url,
    async query(sql: string) {
      const client = new pg.Client(url).on("error", () => {});
      await client.connect();
      return (await client.query(sql).finally(() => client.end())).rows;
    },
    async start() {
      const settings = ["-D", "data", "-h", "127.0.0.1", "-p", String(port), "-k", ""];
      server = spawn(join(tools!, "postgres"), settings, { ...options, stdio: "ignore" });
      await vi.waitFor(() => postgres.query("SELECT 1"), { timeout: 60_000, interval: 100 });
    },
    /** Its "immediate shutdown": connections are cut, and the next start recovers as from a crash. */
    async crash() {
      if (server?.kill("SIGQUIT")) await once(server, "exit");
    },
  };
  onTestFinished(postgres.crash);
  await postgres.start();
  return postgres;
}
