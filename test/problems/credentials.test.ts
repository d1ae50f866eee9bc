import fc from "fast-check";
import { expect, test } from "vitest";
import { maskCredentials } from "../../src/problems/credentials.ts";

test.for([
  "password = hunter2",
  "password = ab#c,d hunter2",
  '"ssl.key.password" : "hunter2"',
  "password =\n  hunter2",
  "password = # rotated monthly\n  hunter2",
  'password "hunter2"',
  "db.password hunter2",
  "password＝“hunter2”",
  "pasword = hunter2",
  "PGPASSWORD = hunter2",
  "password-prod = hunter2",
  "password = ${prefix}hunter2",
  "password = ${PASSWORD:-hunter2}",
  "clientSecret = hunter2",
  "api { key = hunter2 }",
  "aws.secret-access-key = hunter2",
  "basic.auth.user.info = svc:hunter2",
  "passwords = [\nfirst\nhunter2\n]",
  "passwords {\n  alice = first\n  bob = hunter2\n}",
  'sasl.jaas.config = """PlainLoginModule required\nusername="svc"\n\n"hunter2";"""',
  'sasl.jaas.config = """PlainLoginModule required\nnever closed\nhunter2',
  'sasl.jaas.config = "PlainLoginModule required\n    user_admin="hunter2";"',
  "sasl.jaas.config=PlainLoginModule required \\\nuser_admin=hunter2;",
  'login = "PlainLoginModule required username=\\"svc\\" password=\\"hunter2\\";"',
  'url = "postgres://svc:hunter2@db:5432/rides"',
  "url = postgres://svc:a@b/hunter2@db/rides",
  'url = "redis://:hunter2@cache"',
  'url = "https://hunter2@git.example/repo"',
  'url = "jdbc:postgresql://db/rides?user=svc&password=hunter2"',
  'header = "Bearer hunter2hunter2"',
  'opts = "-Xmx1g -Djavax.net.ssl.trustStorePassword=hunter2"',
  'args = "--user svc --password hunter2"',
  'env = [{ name = "DB_PASSWORD", value = "hunter2" }]',
  "env = [{\n  value = hunter2\n  name = API_TOKEN\n}]",
  'pem = """\n-----BEGIN RSA PRIVATE KEY-----\nhunter2\n-----END RSA PRIVATE KEY-----"""',
])("hides the credential in %j and leaves the next field alone", (text) => {
  const masked = maskCredentials(`${text}\npartitions = 3\n`, "/app/local.conf");
  expect(masked).not.toMatch(/hunter/);
  if (!text.includes("never closed")) expect(masked).toMatch(/\npartitions = 3\n$/);
});

test.for([
  "consumers = [token-check.in, passwords.in]",
  "token-validator = auth.TokenValidator",
  "password-resets {\n  producers = [ingress.out]\n}",
  "key.serializer = org.apache.kafka.common.serialization.StringSerializer",
  "partition-key = deviceId",
  "volumes.certs.secret { name = tls-certs }",
  'sasl.oauthbearer.token.endpoint.url = "https://login.example/token"',
  "password = ${?DB_PASSWORD}",
  'env = [{ name = JAVA_OPTS, value = "-Xmx1g" }]',
  'registry = "http://registry:8081/subjects/a@b"',
  "author = data team # the password is kept elsewhere",
  '{ "name": "token", "type": "string" }',
])("leaves %j readable", (text) => {
  expect(maskCredentials(text, "/app/local.conf")).toBe(text);
});

test("hides only literals in code", () => {
  const readable = 'outlet(Metric, { key: "deviceId" });\nparams: { password: param.string() }\n';
  expect(maskCredentials(`${readable}const apiKey = "hunter2";`, "/app/a.ts")).toBe(
    `${readable}const apiKey = **********`,
  );
  expect(maskCredentials("string token = 1;", "/app/a.proto")).toBe("string token = 1;");
});

test("keeps every other character at its line and column", () => {
  const piece = fc.constantFrom(...'password a = : { } [ ] " """ \\ \n \r\n :// @ é 🚕'.split(" "), " ");
  fc.assert(
    fc.property(fc.array(piece, { size: "medium" }), (pieces) => {
      const text = pieces.join("");
      const masked = maskCredentials(text, "/a.conf");
      const restored = masked.replace(/\*/g, (_, index) => text[index].replace(/[\r\n]/, "lost"));
      expect(restored).toBe(text);
    }),
    { seed: 1, numRuns: 500 },
  );
});
