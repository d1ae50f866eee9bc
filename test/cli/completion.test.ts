import { execFile } from "node:child_process";
import { existsSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test, vi } from "vitest";
import { complete } from "../../src/cli/completion/complete.ts";
import { createProgram } from "../../src/cli/program.ts";
import { bin } from "../support/cli.ts";
import { tempFolder } from "../support/files.ts";
import { sensorData } from "../support/sensor-data.ts";
import { available, onPath } from "../support/toolchain.ts";

const offered = (line) => complete(createProgram(), `streamwright ${line}`).map(({ value }) => value);

test.each([
  ["ve", ["verify-blueprint", "version"]],
  ["help ta", ["tap"]],
  ["run-local --w", ["--watch"]],
  ["run-local --dir", ["--directory"]],
  ["run-local --watch --kafka m", ["managed", "memory"]],
  ["print-app-graph --format=d", ["dot"]],
  ["init app --template sen", ["sensor-data"]],
  ["completion ", ["bash", "zsh", "fish"]],
  ["reprocess totals --from ", ["earliest"]],
  ["status --operator", []],
  ["verify-blueprint --conf ", []],
  ["-C /no/such/folder tap ", []],
])("`%s` goes on as %j", (line, values) => {
  expect(offered(line)).toEqual(values);
});

test("names come from the blueprint of the folder that -C gives, and nothing is written there", () => {
  const folder = sensorData();
  expect(offered(`-C "${folder}" tap --max 3 val`)).toEqual(["valid-metrics"]);
  expect(offered(`tap --directory=${folder} metrics `)).toEqual([]);
  expect(offered(`-C ${folder} run-local --scale valida`)).toEqual(["validation="]);
  expect(offered(`-C ${folder} logs sensor-data metrics h`)).toEqual(["http-ingress"]);
  expect(offered(`-C ${folder} reprocess metrics valida`)).toEqual(["validation"]);
  expect(offered(`-C ${folder} status `)).toEqual(["sensor-data"]);
  vi.stubEnv("HOME", folder);
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(offered("-C ~/. status ")).toEqual(["sensor-data"]);
  expect(existsSync(join(folder, "target"))).toBe(false);
});

test("a name that a shell would act on is not offered", () => {
  const folder = tempFolder({ "blueprint.conf": 'blueprint.topics { "a$(touch x)" {}, "a b" {}, ab {} }' });
  expect(offered(`-C ${folder} tap a`)).toEqual(["ab"]);
});

async function inShell(shell, script) {
  const folder = tempFolder();
  symlinkSync(bin, join(folder, "streamwright"));
  const env = { PATH: `${folder}:${process.env.PATH}`, HOME: folder, TERM: "xterm" };
  return (await promisify(execFile)(shell, ["-c", script], { cwd: sensorData(), env, timeout: 50_000 }))
    .stdout;
}

/** zsh can drive any shell on a terminal. Each line is typed, completed by Tab, and run as arguments of `echo`. */
const typing = (shell, setUp) => `
  zmodload zsh/zpty
  zpty shell ${shell}
  zpty -w shell '${setUp}; echo set""up'
  zpty -r shell seen '*setup*'
  for line in 'tap inv' 'print-app-graph --format=merm' 'send metrics test-d'; do
    zpty -w shell "streamwright $line"$'\\t\\C-a'"echo got''it "$'\\C-e'" the''end"
    zpty -r shell seen '*gotit*theend*'
    print -r -- "\${seen##*gotit}"
  done
  zpty -d shell`;

test.skipIf(!available("zsh", onPath("zsh"))).each([
  ["bash --norc -i", 'eval "$(streamwright completion bash)"'],
  ["zsh -f -i", 'bindkey -e; autoload compinit; compinit -u; eval "$(streamwright completion zsh)"'],
])("Tab completes a topic, a choice and a file in %s", async (shell, setUp) => {
  const typed = await inShell("zsh", typing(shell, setUp));
  expect(typed).toMatch(
    /tap invalid-metrics theend[\s\S]*--format=mermaid theend[\s\S]*metrics test-data\/? theend/,
  );
});

test.skipIf(!available("fish", onPath("fish")))("fish completes a topic, a choice and a file", async () => {
  const lines = ["tap inv", "print-app-graph --format=merm", "send metrics test-d"];
  const asking = lines.map((line) => `complete -C 'streamwright ${line}'`).join("; ");
  expect(await inShell("fish", `streamwright completion fish | source; ${asking}`)).toMatch(
    /^invalid-metrics\n--format=mermaid\ntest-data\//,
  );
});
