import { expect, test } from "vitest";
import { isSecret, isSecretKey, maskSecrets } from "../../../src/blueprint/model/secrets.ts";

test.each(
  `password sasl.jaas.config ssl.key.password ssl.keystore.key basic.auth.user.info DB_PASSWORD PGPASSWORD db.pass
  apiKey api-key APIKey aws.secret.access.key client_secret clientSecret authToken private-key credentials.json
  headers.Authorization slack.webhook-url secrets.stripe stripe-key  cloudflow.streamlets.a.config.db.password`.split(
    /\s+/,
  ),
)("%s is a secret's key", (key) => expect(isSecretKey(key)).toBe(true));

test.each(
  `bootstrap.servers ssl.keystore.location ssl.keystore.type sasl.mechanism key partition-key key.serializer passenger
  max-tokens tokenizer author volumes.v.secret.name secretName password-file sasl.oauthbearer.token.endpoint.url
  cloudflow.streamlets.token-counter.config-parameters.rate`.split(/\s+/),
)("%s is not", (key) => expect(isSecretKey(key)).toBe(false));

const jaas = (password: string) =>
  `org.apache.kafka.PlainLoginModule required username="app" password="${password}";`;

test.each([
  ["url", "postgres://app:p@ss/word@db:5432/x", true],
  ["url", "redis://:1234@cache", true],
  ["url", "postgres://app:12/34@db/x", true],
  ["url", "https://0123456789abcdef0123@git.example.com/x", true],
  ["url", "jdbc:postgresql://db/x?user=a&password=b", true],
  ["url", "https://store.example.com/x?sv=1&sig=abc", true],
  ["opts", "-Xmx1g -Ddb.password=b", true],
  ["json", '{"user":"a","password":"b"}', true],
  ["pem", "-----BEGIN RSA PRIVATE KEY-----", true],
  ["header", "Bearer abcdefghijkl", true],
  ["sasl.jaas.config", jaas("hunter2"), true],
  ["sasl.jaas.config", jaas("${env:A}hunter2"), true],
  ["sasl.jaas.config", `${jaas("${env:A}")} x required token="t";`, true],
  ["password", "hunter2 token=${env:A}", true],
  ["sasl.jaas.config", jaas("${env:KAFKA_PASSWORD}"), false],
  ["ssl.key.password", "${env:KEY_PASSWORD}", false],
  ["url", "postgres://app:${env:PW}@db/x", false],
  ["url", "https://example.com:8443/users?sort=name", false],
  ["url", "postgres://app@db/x", false],
])("%s = %s is secret: %s", (key, value, expected) => expect(isSecret(key, value)).toBe(expected));

test("masking keeps all but the secrets", () => {
  const json = JSON.parse(`{
    "db": { "host": "db", "password": 1234, "urls": ["amqp://a:b@c", "amqp://c"] },
    "credentials": { "main": "x" },
    "env": [{ "name": "API_TOKEN", "value": "t" }, { "name": "RATE", "value": "5" }],
    "__proto__": { "token": "t" }
  }`);
  expect(JSON.stringify(maskSecrets(json))).toBe(
    JSON.stringify(json).replace(/1234|"amqp:\/\/a:b@c"|"x"|"t"/g, '"********"'),
  );
});

test.each([
  [{ args: ["--password", "hunter2", "--user", "me"] }, { args: ["--password", "********", "--user", "me"] }],
  [
    { headers: [{ key: "password", value: "hunter2" }] },
    { headers: [{ key: "********", value: "********" }] },
  ],
  [{ weights: { "amqp://me:hunter2@host": 1 } }, { weights: { "amqp://********@host": 1 } }],
  [
    { url: "https://a-long-name-of-a-host.example/hooks/T01/aBcDeFgHiJkLmNoPqRsTuVwX?v=2" },
    { url: "https://a-long-name-of-a-host.example/hooks/T01/********?v=2" },
  ],
  [
    { "config-parameters": { url: "https://example.com?code=0123456789abcdef0123" } },
    { "config-parameters": { url: "https://example.com?code=********" } },
  ],
])("a secret is masked where its neighbour or its key gives it away: %#", (json, shown) => {
  expect(maskSecrets(json)).toEqual(shown);
});
