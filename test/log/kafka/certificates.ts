import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export const STORE_PASSWORD = "store-secret";

/** An authority, a broker's and two clients' certificates, and the stores that people make of them. */
export function makeCertificates(folder: string) {
  const run = (command: string, args: string) =>
    execFileSync(command, args.split(" "), { cwd: folder, stdio: "pipe" });
  const read = (name: string) => readFileSync(join(folder, name), "utf8");
  const ec = "ec -pkeyopt ec_paramgen_curve:prime256v1";
  const issue = (name: string, key: string, more = "") =>
    run(
      "openssl",
      `req -x509 -newkey ${key} -nodes -days 2 -subj /CN=${name} -keyout ${name}.key -out ${name}.pem${more}`,
    );
  const signed = " -CA ca.pem -CAkey ca.key -addext basicConstraints=CA:FALSE";
  issue("ca", "rsa:2048");
  issue("stranger", ec);
  issue("broker", ec, `${signed} -addext subjectAltName=IP:127.0.0.1`);
  issue("elsewhere", ec, `${signed} -addext subjectAltName=DNS:elsewhere.invalid`);
  issue("ec", ec, signed);
  issue("rsa", "rsa:2048", signed);
  for (const name of ["broker", "elsewhere"])
    writeFileSync(join(folder, `${name}.store`), read(`${name}.key`) + read(`${name}.pem`));

  const secret = `pass:${STORE_PASSWORD}`;
  run("openssl", `pkcs8 -topk8 -in ec.key -out ec.locked -passout ${secret}`);
  run("openssl", `pkcs12 -export -inkey ec.key -in ec.pem -certfile ca.pem -out ec.p12 -passout ${secret}`);
  run("openssl", `pkcs12 -export -inkey rsa.key -in rsa.pem -out rsa.p12 -passout ${secret}`);
  const trust = `-importcert -noprompt -file ca.pem -storepass ${STORE_PASSWORD} -keystore`;
  run("keytool", `${trust} trust.p12`);
  run("keytool", `-J-Dkeystore.pkcs12.legacy ${trust} legacy.p12`);
  return { read, path: (name: string) => join(folder, name) };
}
