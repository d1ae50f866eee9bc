import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { bin, streamwright } from "../../support/cli.ts";
import { tempFolder, writeFiles } from "../../support/files.ts";
import { eventually, runLocal, startCommand } from "../../support/local-run.ts";
import { sensorData } from "../../support/sensor-data.ts";
import { after, attachDebugger, edit, paths, reading } from "./support.ts";

const watching = ["--kafka", "memory", "--watch"];

test("each kind of file restarts only the streamlets that it concerns", async () => {
  const outside = tempFolder({ "extra.conf": "", "words.ts": 'export const verb = "is under";' });
  const folder = sensorData();
  const run = await runLocal(folder, [...watching, "--conf", join(outside, "extra.conf")]);
  const reloaded = (change) => after(run, "reloaded", change);
  const complaintAbout = async (power, words) => {
    expect(await run.post(reading(power))).toBe(202);
    await eventually(() => run.logs("invalid-logger").at(-1)).toContain(words);
  };

  expect(await reloaded(() => edit(folder, paths.validation, "is below", "is less than"))).toMatchObject({
    restarted: ["validation"],
    added: [],
    removed: [],
    servers: run.ready.servers,
  });
  await complaintAbout(-1, "power is less than 0");

  const floor = "streamwright.streamlets.validation.config-parameters.floor = 5";
  expect((await reloaded(() => writeFiles(outside, { "extra.conf": floor }))).restarted).toEqual([
    "validation",
  ]);
  await complaintAbout(1, "power is less than 5");

  expect((await reloaded(() => edit(folder, paths.config, "warning", "error"))).restarted).toEqual([
    "invalid-logger",
  ]);

  const field = '"fields": [{ "name": "code", "type": "int", "default": 7 },';
  const { restarted } = await reloaded(() => edit(folder, paths.invalidMetric, '"fields": [', field));
  // The two loggers share a module.
  expect(restarted.toSorted()).toEqual(["invalid-logger", "valid-logger", "validation"]);
  await complaintAbout(2, '"code":7');

  const imported = `import { verb } from ${JSON.stringify(join(outside, "words.ts"))};\nconsole.log(verb);\nimport {`;
  await reloaded(() => edit(folder, paths.validation, "import {", imported));
  expect((await reloaded(() => edit(outside, "words.ts", "under", "beneath"))).restarted).toEqual([
    "validation",
  ]);

  expect(run.events("ready")).toHaveLength(1);
  expect(await run.interrupt()).toBe(0);
});

test("the blueprint can gain and lose a server, in a folder that is new, and no other server moves", async () => {
  const folder = sensorData();
  const run = await runLocal(folder, watching);
  const source = (answer) => ({
    "src/extra/server.ts": `
      import { createServer } from "node:http";
      import { streamlet } from "streamwright";
      export const Answer = streamlet({ server: true, logic({ port, host, onStop }) {
        const server = createServer((_, response) => response.end("${answer}")).listen(port, host);
        onStop(() => server.close().closeAllConnections());
      } });`,
  });
  const line = "streamlets {\n a = extra.Answer";
  const { problems } = await after(run, "problems", () =>
    edit(folder, paths.blueprint, "streamlets {", line),
  );
  expect(problems).toMatchObject([{ file: expect.stringContaining("blueprint.conf"), line: 3 }]);

  const { added, servers } = await after(run, "reloaded", () => writeFiles(folder, source("one")));
  expect([added, servers["http-ingress"]]).toEqual([["a"], run.ready.servers["http-ingress"]]);
  expect(await (await fetch(servers.a)).text()).toBe("one");

  // As a checkout of another branch does.
  await after(run, "problems", () => rmSync(join(folder, "src/extra"), { recursive: true }));
  await after(run, "reloaded", () => {
    mkdirSync(join(folder, "src/extra"));
    writeFiles(folder, source("two"));
  });
  await after(run, "reloaded", () => writeFiles(folder, source("three")));
  expect(await (await fetch(servers.a)).text()).toBe("three");

  const last = await after(run, "reloaded", () => edit(folder, paths.blueprint, line, "streamlets {"));
  expect(last).toMatchObject({ removed: ["a"], restarted: [] });
  await expect(fetch(servers.a)).rejects.toThrow();
});

test("a broken edit is shown with its place, and the application runs on untouched", async () => {
  const folder = sensorData();
  const run = await runLocal(folder, watching);
  const starts = run.events("started").length;
  for (const [path, from, to, code] of [
    [paths.validation, "logic({", "logic({{", "code-invalid"],
    [paths.validation, "export const", 'throw new Error("no");\nexport const', "import-failed"],
    [paths.blueprint, "validation.valid", "validation.vaild", "unknown-port"],
    [paths.invalidMetric, '"record"', '"recrod"', "schema-unknown-type"],
    [paths.config, "= warning", "= loud", "invalid-value"],
  ]) {
    const broken = await after(run, "problems", () => edit(folder, path, from, to));
    expect(broken).toMatchObject({ ok: false, problems: [{ code, file: expect.stringContaining(path) }] });
    const logged = run.logs("valid-logger").length;
    expect(await run.post(reading(1))).toBe(202);
    await eventually(() => run.logs("valid-logger").length).toBe(logged + 3);
    expect(await after(run, "problems", () => edit(folder, path, to, from))).toMatchObject({ ok: true });
  }
  expect(run.events("started")).toHaveLength(starts);
});

test("an application that is broken from the start waits to be mended, and so does one that crashes", async () => {
  const folder = sensorData();
  edit(folder, paths.validation, "logic({", "logic({{");
  const run = startCommand(process.execPath, [bin, "run-local", "--port", "0", ...watching], { cwd: folder });
  await eventually(() => run.stderr).toMatch(/error\[code-invalid\][\s\S]*\nWaiting for a change\.\n/);

  edit(
    folder,
    paths.validation,
    "logic({{ inlets, outlets, params }) {",
    "logic({ inlets, outlets, params }) { oops();",
  );
  await eventually(() => run.stderr).toContain("[validation] crashed");
  edit(folder, paths.validation, "oops();", "");
  await eventually(() => run.lines.join("\n")).toContain("is running on the memory log");
  edit(folder, paths.validation, "is below", "is under");
  await eventually(() => run.lines).toContain("Reloaded.");
  expect(run.stderr).toContain("Restarting `validation`.");
  expect(await run.interrupt()).toBe(0);
});

test("Ctrl-C ends a run on the memory log while a debugger is attached", async () => {
  const run = await runLocal(sensorData(), [...watching, "--inspect", "validation"]);
  await eventually(() => run.stderr).toContain("ws://");
  await attachDebugger(run.stderr);
  await eventually(() => run.stderr).toContain("Debugger attached.");
  expect(await run.interrupt()).toBe(0);
});

test("with no blueprint there is nothing to wait for", async () => {
  expect(await streamwright(["run-local", ...watching], { cwd: tempFolder() })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("blueprint-not-found"),
  });
});
