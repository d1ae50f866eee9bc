import { X509Certificate } from "node:crypto";
import { rootCertificates } from "node:tls";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { clientSettings } from "../../../../src/log/kafka/properties/client-settings.ts";
import type { Properties } from "../../../../src/log/log.ts";
import { tempFolder } from "../../../support/files.ts";

const read = (properties: Properties) =>
  clientSettings({ "bootstrap.servers": "kafka:9092", ...properties }, "id");
const login = (jaas: string) => ({
  "security.protocol": "sasl_plaintext",
  "sasl.mechanism": "PLAIN",
  "sasl.jaas.config": jaas,
});
const PLAIN = "org.apache.kafka.common.security.plain.PlainLoginModule";
const tls = (properties: Properties) => ({ "security.protocol": "SSL", ...properties });

describe("Kafka properties", () => {
  test("take servers in each of Java's forms", async () => {
    const { connection } = await read({ "bootstrap.servers": " a:1, SASL_SSL://b.example:2 ,[::1]:3," });
    expect(connection.servers).toEqual(["a:1", "b.example:2", "[::1]:3"]);
  });

  test.each([
    [`${PLAIN} required username="me" password="a b;c=d";`, "a b;c=d"],
    [`${PLAIN}\r\n  REQUIRED\r\n  password = 'x"y'\r\n  username=me ;\r\n`, 'x"y'],
    [String.raw`${PLAIN} required username="me" password="q\"\\\t\101é"`, 'q"\\\tAé'],
    [`shaded.${PLAIN} required serviceName="kafka" username="me" password="";`, ""],
  ])("take a login from %j", async (jaas, password) => {
    expect((await read(login(jaas))).connection.sasl).toEqual({
      mechanism: "PLAIN",
      username: "me",
      password,
    });
  });

  test("take values from the environment, once", async () => {
    vi.stubEnv("KAFKA_TEST_PASSWORD", "$&${env:HOME}");
    onTestFinished(() => void vi.unstubAllEnvs());
    const { connection } = await read(
      login(`${PLAIN} required username="me" password="\${env:KAFKA_TEST_PASSWORD}";`),
    );
    expect(connection.sasl?.password).toBe("$&${env:HOME}");
  });

  test.each([
    [
      `${PLAIN} required username="me" password="\${env:KAFKA_TEST_VALUE}";`,
      String.raw`a"b\n'`,
      String.raw`a"b\n'`,
    ],
    [`${PLAIN} required username="me" password='x\${env:KAFKA_TEST_VALUE}';`, "';", "x';"],
    ["${env:KAFKA_TEST_VALUE}", `${PLAIN} required username="me" password="whole";`, "whole"],
  ])("keep a password from the environment as it is: %s", async (jaas, value, password) => {
    vi.stubEnv("KAFKA_TEST_VALUE", value);
    onTestFinished(() => void vi.unstubAllEnvs());
    expect((await read(login(jaas))).connection.sasl?.password).toBe(password);
  });

  test("that have no effect are each named in a warning, unless they say what is done anyway", async () => {
    const { warnings } = await read({
      acks: "1",
      "enable.auto.commit": "false",
      constructor: "hunter2",
      "ssl.truststore.password": "hunter2",
      "max.poll.records": "10",
    });
    expect(warnings).toEqual([
      "The Kafka property `acks` has no effect in Streamwright.",
      "The Kafka property `constructor` has no effect in Streamwright.",
      "The Kafka property `ssl.truststore.password` has no effect, as `security.protocol` does not call for it.",
    ]);
  });

  test.each(["utf8", "utf16le"] as const)("take a PEM file that Windows saved as %s", async (encoding) => {
    const pem = rootCertificates[0]!;
    const folder = tempFolder({ ca: Buffer.from(`\ufeff${pem.replaceAll("\n", "\r\n")}`, encoding) });
    const { connection } = await read(tls({ "ssl.truststore.location": `${folder}/ca` }));
    expect(connection.tls?.ca).toEqual([new X509Certificate(pem).toString()]);
  });

  async function refusal(properties: Properties) {
    const error = await read(properties).then(
      () => expect.unreachable(),
      (thrown) => thrown,
    );
    expect(error.message).not.toContain("hunter2");
    expect(error.cause).toBeUndefined();
    return error;
  }

  test.each<[string, Properties]>([
    ["ssl.cipher.suites", tls({ "ssl.cipher.suites": "hunter2" })],
    ["security.protocl", { "security.protocl": "SSL" }],
    ["config.providers", { "config.providers": "file" }],
    [
      "sasl.login.class",
      { ...login(`${PLAIN} required username=a password=hunter2;`), "sasl.login.class": "X" },
    ],
  ])("about security that cannot be honoured are errors: %s", async (name, properties) => {
    expect(await refusal(properties)).toMatchObject({
      code: "kafka-property-unsupported",
      message: expect.stringContaining(`\`${name}\``),
    });
  });

  test.each<[string, Properties]>([
    ["`bootstrap.servers` is not set", { "bootstrap.servers": " " }],
    ["`bootstrap.servers` holds something other", { "bootstrap.servers": "hunter2" }],
    ["`bootstrap.servers` holds something other", { "bootstrap.servers": "me:hunter2@kafka:9092" }],
    ["`bootstrap.servers` holds something other", { "bootstrap.servers": "kafka:70000" }],
    ["`request.timeout.ms` must be a whole number", { "request.timeout.ms": "30 s" }],
    ["`compression.type` has a value", { "compression.type": "hunter2" }],
    ["`heartbeat.interval.ms` must be less", { "heartbeat.interval.ms": "10000" }],
    ["`sasl.mechanism` is not set", { "security.protocol": "SASL_SSL" }],
    ["`sasl.mechanism` has a value", { ...login(""), "sasl.mechanism": "OAUTHBEARER" }],
    ["`sasl.jaas.config` does not begin", login("com.sun.Krb5LoginModule required password=hunter2;")],
    ["`sasl.jaas.config` lacks", login(`${PLAIN} required password="hunter2";`)],
    [
      "`sasl.jaas.config` has options that cannot",
      login(`${PLAIN} required username="me" password="hunter2;`),
    ],
    ["`KAFKA_TEST_UNSET`, which is not set", login("hunter2 ${env:KAFKA_TEST_UNSET}")],
    ["leaves no version of TLS", tls({ "ssl.enabled.protocols": "TLSv1.1" })],
    [
      "`ssl.truststore.certificates` comes with no certificate",
      tls({ "ssl.truststore.certificates": "hunter2" }),
    ],
    ["`ssl.keystore.key` comes with no private key", tls({ "ssl.keystore.key": "hunter2" })],
  ])("that are wrong are named, but never shown: %s", async (words, properties) => {
    expect(await refusal(properties)).toMatchObject({
      code: "kafka-property-invalid",
      message: expect.stringContaining(words),
    });
  });

  test.each([
    ["absent", "cannot be read (ENOENT)"],
    ["empty", "an empty file"],
    ["jks", "keytool -importkeystore"],
    ["noise", "does not open as PEM or PKCS#12"],
    ["damaged", "damaged certificate"],
  ])("name the trouble with a store that is %s", async (file, words) => {
    const folder = tempFolder({
      jks: Buffer.from("feedfeed00000002", "hex"),
      empty: "",
      noise: "hunter2",
      damaged: "-----BEGIN CERTIFICATE-----\nhunter2\n-----END CERTIFICATE-----",
    });
    expect((await refusal(tls({ "ssl.truststore.location": `${folder}/${file}` }))).message).toContain(words);
  });
});
