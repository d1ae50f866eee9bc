import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { freePorts } from "../../../src/local/kafka/free-ports.ts";
import type { Properties } from "../../../src/log/log.ts";
import { hasKafka, startPrivateKafka, uniqueName } from "../../support/kafka.ts";
import { available, onPath } from "../../support/toolchain.ts";
import {
  connect,
  eventually,
  joinGroup,
  newTopic,
  numbers,
  readAll,
  record,
  values,
  write,
} from "../helpers.ts";
import { makeCertificates, STORE_PASSWORD } from "./certificates.ts";

const hasTools = hasKafka && available("openssl and keytool", onPath("openssl") && onPath("keytool"));

const PROTOCOLS = {
  SASL: "SASL_PLAINTEXT",
  BOTH: "SASL_SSL",
  MUTUAL: "SSL",
  MISNAMED: "SSL",
  BRIEF: "SASL_PLAINTEXT",
};
const MODULE = "org.apache.kafka.common.security";
const PASSWORD = "hunter2;é x";

type Listener = keyof typeof PROTOCOLS;
type Case = [name: string, listener: Listener, properties: () => Properties];

describe.skipIf(!hasTools)("on a secured broker", () => {
  let folder: string;
  let files: ReturnType<typeof makeCertificates>;
  let addresses: Record<string, string>;
  let kafka: Awaited<ReturnType<typeof startPrivateKafka>>;

  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), "streamwright-tls-"));
    files = makeCertificates(folder);
    const names = Object.keys(PROTOCOLS);
    addresses = Object.fromEntries(
      (await freePorts(names.length)).map((port, at) => [names[at], `127.0.0.1:${port}`]),
    );
    const listeners = names.map((name) => `${name}://${addresses[name]}`).join();
    const logins = ["sasl", "both", "brief"].flatMap((name) => [
      [
        `listener.name.${name}.plain.sasl.jaas.config`,
        `${MODULE}.plain.PlainLoginModule required user_dev="${PASSWORD}" user_guest="${PASSWORD}";`,
      ],
      [`listener.name.${name}.scram-sha-256.sasl.jaas.config`, `${MODULE}.scram.ScramLoginModule required;`],
      [`listener.name.${name}.scram-sha-512.sasl.jaas.config`, `${MODULE}.scram.ScramLoginModule required;`],
    ]);
    kafka = await startPrivateKafka({
      formatArguments: [256, 512].map(
        (bits) => `--add-scram=SCRAM-SHA-${bits}=[name=dev,password=${PASSWORD}]`,
      ),
      settings: (port, controller) => ({
        listeners: `PLAINTEXT://127.0.0.1:${port},CONTROLLER://127.0.0.1:${controller},${listeners}`,
        "advertised.listeners": `PLAINTEXT://127.0.0.1:${port},${listeners}`,
        "listener.security.protocol.map": Object.entries({
          ...PROTOCOLS,
          PLAINTEXT: "PLAINTEXT",
          CONTROLLER: "PLAINTEXT",
        })
          .map((entry) => entry.join(":"))
          .join(),
        "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
        "listener.name.brief.sasl.enabled.mechanisms": "PLAIN",
        "listener.name.brief.plain.connections.max.reauth.ms": "2000",
        ...Object.fromEntries(logins),
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": files.path("broker.store"),
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": files.path("ca.pem"),
        "listener.name.mutual.ssl.client.auth": "required",
        "listener.name.misnamed.ssl.keystore.location": files.path("elsewhere.store"),
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": "User:ANONYMOUS;User:dev;User:CN=ec;User:CN=rsa",
      }),
    });
  });
  afterAll(async () => {
    await kafka?.dispose();
    rmSync(folder, { recursive: true, force: true });
  });

  const login = (mechanism: string, password = PASSWORD, username = "dev") => ({
    "sasl.mechanism": mechanism,
    "sasl.jaas.config": `${MODULE}.${mechanism === "PLAIN" ? "plain.Plain" : "scram.Scram"}LoginModule required username="${username}" password="${password}";`,
  });
  const store = (kind: string, name: string, password = STORE_PASSWORD) => ({
    [`ssl.${kind}.location`]: files.path(name),
    ...(name.endsWith(".p12") && { [`ssl.${kind}.password`]: password }),
  });
  const trust = () => store("truststore", "ca.pem");
  const open = (listener: Listener, properties: Properties) =>
    connect(addresses[listener]!, { "security.protocol": PROTOCOLS[listener], ...properties });

  test.each<Case>([
    ["SASL PLAIN", "SASL", () => login("PLAIN")],
    ["SCRAM-SHA-256", "SASL", () => login("SCRAM-SHA-256")],
    [
      "SCRAM-SHA-512 over TLS, trusting a PEM file",
      "BOTH",
      () => ({ ...login("SCRAM-SHA-512"), ...trust() }),
    ],
    [
      "a trust store of keytool's",
      "BOTH",
      () => ({ ...login("PLAIN"), ...store("truststore", "trust.p12") }),
    ],
    [
      "a trust store of Java 8's kind",
      "BOTH",
      () => ({ ...login("PLAIN"), ...store("truststore", "legacy.p12") }),
    ],
    ["an EC key in PKCS#12", "MUTUAL", () => ({ ...trust(), ...store("keystore", "ec.p12") })],
    [
      "an RSA key in PKCS#12, on TLS 1.2",
      "MUTUAL",
      () => ({ ...trust(), ...store("keystore", "rsa.p12"), "ssl.protocol": "TLSv1.2" }),
    ],
    [
      "PEM text on one line, with an encrypted key",
      "MUTUAL",
      () => ({
        "ssl.truststore.certificates": (files.read("stranger.pem") + files.read("ca.pem")).replaceAll(
          "\n",
          " ",
        ),
        "ssl.keystore.certificate.chain": files.read("ec.pem").replaceAll("\n", "\r\n"),
        "ssl.keystore.key": files.read("ec.locked").replaceAll("\n", " "),
        "ssl.key.password": STORE_PASSWORD,
      }),
    ],
    [
      "the host check turned off",
      "MISNAMED",
      () => ({ ...trust(), "ssl.endpoint.identification.algorithm": "" }),
    ],
    ["idempotence turned off", "SASL", () => ({ ...login("PLAIN"), "enable.idempotence": "false" })],
  ])("records are written and read with %s", async (_, listener, properties) => {
    const log = await open(listener, properties());
    const topic = await newTopic(log);
    await write(log, topic, ["secret"]);
    const member = await joinGroup(log, uniqueName("group"), [topic]);
    await eventually(() => expect(values(member.records)).toEqual(["secret"]));
    expect(log.warnings).toEqual([]);
  });

  test.each<[...Case, words: string]>([
    [
      "a wrong PLAIN password",
      "SASL",
      () => login("PLAIN", "hunter2"),
      "did not accept the user name and password",
    ],
    [
      "a wrong SCRAM password",
      "SASL",
      () => login("SCRAM-SHA-512", "hunter2"),
      "did not accept the user name and password",
    ],
    [
      "a mechanism that is not offered",
      "BRIEF",
      () => login("SCRAM-SHA-256"),
      "does not offer this kind of SASL",
    ],
    ["no login", "SASL", () => ({ "security.protocol": "PLAINTEXT" }), "`security.protocol`"],
    ["no TLS", "MUTUAL", () => ({ "security.protocol": "PLAINTEXT" }), "`security.protocol`"],
    ["TLS to a plain port", "SASL", () => ({ "security.protocol": "SSL" }), "`security.protocol`"],
    ["an unknown authority", "MISNAMED", () => store("truststore", "stranger.pem"), "not trusted"],
    [
      "an authority that only the key store holds",
      "MUTUAL",
      () => store("keystore", "ec.p12"),
      "not trusted",
    ],
    ["a certificate for another host", "MISNAMED", trust, "for another host"],
    ["no client certificate", "MUTUAL", trust, "`ssl.keystore`"],
    [
      "a wrong store password",
      "MUTUAL",
      () => store("truststore", "trust.p12", "hunter2"),
      "`ssl.truststore.password`",
    ],
  ])("connecting fails clearly with %s", async (_, listener, properties, words) => {
    const { message } = await open(listener, properties()).then(
      () => expect.unreachable(),
      (error) => error,
    );
    expect(message).toContain(words);
    expect(message).not.toContain("hunter2");
  });

  test("a producer's own login overrides the cluster's, and what it may not do is named", async () => {
    const log = await open("SASL", login("PLAIN"));
    const topic = await newTopic(log);
    await expect(log.writer([topic], login("PLAIN", PASSWORD, "guest"))).rejects.toMatchObject({
      code: "kafka-access-denied",
      message: expect.stringContaining(topic),
    });
  });

  test("a topic that cannot be created is reported in the broker's words", async () => {
    const log = await connect(kafka.address);
    await expect(newTopic(log, 1, { replicas: 3 })).rejects.toThrow(/only 1 broker.*no more replicas/);
    await expect(newTopic(log, 1, { settings: { "retention.msec": "1" } })).rejects.toMatchObject({
      code: "kafka-request-refused",
      message: expect.stringContaining("retention.msec"),
    });
  });

  test("a session that the broker limits is renewed", async () => {
    const log = await open("BRIEF", login("PLAIN"));
    const topic = await newTopic(log);
    const writer = await log.writer([topic]);
    let written = 0;
    for (const until = Date.now() + 2500; Date.now() < until; )
      await writer.append(topic, record(null, `${written++}`));
    expect(values(await readAll(log, topic))).toEqual(numbers(written));
  });
});
