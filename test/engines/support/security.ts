import { expect, onTestFinished, test, vi } from "vitest";
import type { JvmEngineName } from "../../../src/engines/engines.ts";
import { flinkSql, sparkSql } from "../../../src/engines/index.ts";
import { freePorts } from "../../../src/local/kafka/free-ports.ts";
import { inlet, outlet } from "../../../src/streamlet/ports.ts";
import { connect, readAll } from "../../log/helpers.ts";
import { makeCertificates, STORE_PASSWORD } from "../../log/kafka/certificates.ts";
import { tempFolder } from "../../support/files.ts";
import { startPrivateKafka } from "../../support/kafka.ts";
import { available, onPath } from "../../support/toolchain.ts";
import { append, bind, decoded, encoded, launch, schemaOf } from "./jobs.ts";

const Word = schemaOf("Word", { word: "string" });
const MODULE = "org.apache.kafka.common.security.plain.PlainLoginModule";
const SCRAM = "org.apache.kafka.common.security.scram.ScramLoginModule";
const PASSWORD = `hunter2 "\\$1';`;

/** What holds of every engine on a secured broker. Call it inside a `describe`. */
export function securityCases(engine: JvmEngineName) {
  const hasTools = available("openssl and keytool", onPath("openssl") && onPath("keytool"));

  test.skipIf(!hasTools)(
    "logs in by PLAIN and SCRAM over mutual TLS, with passwords from the environment, and never prints one",
    async () => {
      const files = makeCertificates(tempFolder());
      const address = `127.0.0.1:${(await freePorts(1))[0]}`;
      const kafka = await startPrivateKafka({
        formatArguments: ["--add-scram=SCRAM-SHA-512=[name=writer,password=hunter4]"],
        settings: (port, controller) => ({
          listeners: `PLAINTEXT://127.0.0.1:${port},CONTROLLER://127.0.0.1:${controller},SAFE://${address}`,
          "advertised.listeners": `PLAINTEXT://127.0.0.1:${port},SAFE://${address}`,
          "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SAFE:SASL_SSL",
          "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-512",
          "listener.name.safe.scram-sha-512.sasl.jaas.config": `${SCRAM} required;`,
          "listener.name.safe.plain.sasl.jaas.config": `${MODULE} required user_dev=${JSON.stringify(PASSWORD)};`,
          "listener.name.safe.ssl.client.auth": "required",
          "ssl.keystore.type": "PEM",
          "ssl.keystore.location": files.path("broker.store"),
          "ssl.truststore.type": "PEM",
          "ssl.truststore.location": files.path("ca.pem"),
        }),
      });
      onTestFinished(kafka.dispose);
      onTestFinished(() => void vi.unstubAllEnvs());
      const streamlet = { flink: flinkSql, spark: sparkSql }[engine]({
        inlets: { words: inlet(Word) },
        outlets: { out: outlet(Word) },
        sql: { out: "SELECT * FROM words" },
      });
      const binding = bind(streamlet, address, {
        connection: {
          "security.protocol": "sasl_ssl",
          "sasl.mechanism": "plain",
          "sasl.jaas.config": `org.apache.flink.kafka.shaded.${MODULE} required username="dev" password="\${env:PASSWORD}";`,
          "ssl.truststore.location": files.path("ca.pem"),
          "ssl.keystore.location": files.path("ec.p12"),
          "ssl.keystore.password": STORE_PASSWORD,
        },
      });
      Object.assign(binding.outlets.out!.topic.connection, {
        "sasl.mechanism": "SCRAM-SHA-512",
        "sasl.jaas.config": `${SCRAM} required username="writer" password="\${env:WRITER}";`,
      });
      vi.stubEnv("WRITER", "hunter4");
      const log = await connect(kafka.address);
      const { topic, deadLetters } = binding.inlets.words!;
      await append(log, topic, [
        encoded(Word, { word: "hush" }),
        encoded(Word, { word: "" }, { value: Uint8Array.of(9) }),
      ]);

      vi.stubEnv("PASSWORD", PASSWORD);
      const right = await launch(streamlet, binding, { bounded: true });
      await right.succeeds();
      expect(await decoded(log, binding.outlets.out!.topic, Word)).toEqual([{ word: "hush" }]);
      expect(await readAll(log, deadLetters)).toHaveLength(1);

      vi.stubEnv("PASSWORD", "hunter3");
      const wrong = await launch(streamlet, binding, { bounded: true });
      expect(await wrong.ended).toBe("exit code 1");
      expect(wrong.output()).toMatch(/Kafka did not describe the topic .*Invalid username or password/);
      expect(right.output() + wrong.output()).not.toMatch(new RegExp(`hunter|${STORE_PASSWORD}`));
    },
  );
}
