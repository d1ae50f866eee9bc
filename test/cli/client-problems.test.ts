import { expect, test } from "vitest";
import { parseApp, storeApp } from "../../src/blueprint/stored/stored.ts";
import { reconfigure } from "../../src/blueprint/verify.ts";
import { clientProblems } from "../../src/cli/client-problems.ts";
import { check, codes, pipeline } from "../blueprint/support.ts";
import { appFiles } from "../support/apps.ts";
import { streamwright } from "../support/cli.ts";
import { tempFolder } from "../support/files.ts";

const login = (options: string) => `sasl.jaas.config = """PlainLoginModule required ${options};"""`;
const sasl = "security.protocol = SASL_SSL";
const plain = "sasl.mechanism = PLAIN";
const goodLogin = login('username="u" password="hunter2"');
const conf = (lines: string[]) =>
  `cloudflow.kafka-clusters.default.connection-config {\n${lines.join("\n")}\n}`;

/** Each code with the number of the given line that it marks. */
async function problemsWith(lines: string[], isComplete = true) {
  const { app, draft } = check(pipeline(), { configs: [conf(lines)] });
  const problems = await clientProblems(app ?? draft, isComplete);
  expect(JSON.stringify(problems)).not.toContain("hunter2");
  return codes({ problems }).map((code, at) => `${code} ${problems[at]!.line! - 1}`);
}

test.for<[string, string[], string[]]>([
  ["Kerberos", [sasl, "sasl.mechanism = GSSAPI", login("useKeyTab=true")], ["kafka-property-invalid 2"]],
  ["OAuth", [sasl, "sasl.mechanism = OAUTHBEARER"], ["kafka-property-invalid 2"]],
  ["no mechanism", [sasl, goodLogin], ["kafka-property-invalid 1"]],
  ["a broken login", [sasl, plain, login('username="u" password="hunter2')], ["kafka-property-invalid 3"]],
  ["a login with no user", [sasl, plain, login('password="${env:P}"')], ["kafka-property-invalid 3"]],
  ["a class", [sasl, plain, goodLogin, 'sasl.login.class = "${env:C}"'], ["kafka-property-unsupported 4"]],
  ["a login with no protocol", [plain], ["ignored-key? 1"]],
  [
    "several mistakes",
    ["heartbeat.interval.ms = 60000", "max.poll.records = 0", sasl],
    ["kafka-property-invalid 1", "kafka-property-invalid 2", "kafka-property-invalid 3"],
  ],
])("%s is reported once, at its place", async ([, lines, expected]) => {
  expect(await problemsWith(lines)).toEqual(expected);
});

test.for([
  [sasl, plain, goodLogin, "linger.ms = 5"],
  [sasl, plain, login('username=${env:UNSET_USER} password="a ${env:UNSET_PASSWORD}"')],
  [sasl, plain, login("${env:UNSET_OPTIONS}")],
  [sasl, 'sasl.mechanism = "${env:UNSET_MECHANISM}"', 'sasl.jaas.config = "${env:UNSET_LOGIN}"'],
  ['security.protocol = "${env:UNSET_PROTOCOL}"', plain, 'max.poll.records = "${env:UNSET_COUNT}"'],
  [
    "security.protocol = SSL",
    "ssl.truststore.location = /absent/ca.p12",
    'ssl.keystore.key = "${env:UNSET_KEY}"',
  ],
  ['session.timeout.ms = "${env:UNSET_TIMEOUT}"', "heartbeat.interval.ms = 15000"],
  ["security.protocol = SASL_SLL", plain, goodLogin],
])("nothing is said of what only a pod can know, or what was refused already: %#", async (lines) => {
  expect(await problemsWith(lines)).toEqual([]);
});

test("a login that other configuration may yet give is only warned of", async () => {
  expect(await problemsWith([sasl, plain], false)).toEqual(["kafka-property-invalid? 1"]);
  expect(await problemsWith([sasl, "sasl.mechanism = GSSAPI"], false)).toEqual(["kafka-property-invalid 2"]);
});

test("a withheld login is not reported as missing too", async () => {
  const built = check(pipeline(`connection-config { ${sasl}, ${plain}, ${goodLogin} }`)).app!;
  const verified = reconfigure(parseApp(storeApp(built), "app.json"), { purpose: "deploy", kafka: "k:1" });
  expect([codes(verified), await clientProblems(verified.draft, true)]).toEqual([["withheld-secret"], []]);
});

test.for([
  ["verify-blueprint"],
  ["deploy", "--dry-run", "--image", "registry.example/demo:1", "--kafka", "k:1"],
])("%s refuses what a pod would", async (args) => {
  const cwd = tempFolder(appFiles({ "prod.conf": conf([sasl, "sasl.mechanism = GSSAPI"]) }));
  const { code, stderr } = await streamwright([...args, "--conf", "prod.conf"], { cwd });
  expect([code, stderr]).toEqual([
    1,
    expect.stringMatching(/^error\[kafka-property-invalid\].*\n.*prod.conf:3:6/),
  ]);
});
