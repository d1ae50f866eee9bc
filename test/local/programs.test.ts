import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { container } from "../../src/engines/index.ts";
import { testApp, testStreamlet } from "../../src/testkit/index.ts";
import { appFiles } from "../support/apps.ts";
import { streamwright } from "../support/cli.ts";
import { tempFolder } from "../support/files.ts";
import { eventually, isAlive, runLocal } from "../support/local-run.ts";

function withSink(options: string) {
  return tempFolder(
    appFiles({
      "src/demo/sink.ts": `import { inlet } from "streamwright";
        import { container } from "streamwright/engines";
        import { Reading } from "#schemas/demo";
        export const Sink = container({ image: "sink", inlets: { in: inlet(Reading) }, ${options} });`,
    }),
  );
}

async function refusal(cwd: string, args: string[]) {
  const { code, stdout } = await streamwright(["run-local", "--json", ...args], { cwd });
  expect(code).toBe(1);
  return JSON.parse(stdout.trim().split("\n").at(-1)!).problems[0];
}

test("the memory log is refused for a process outside Node, by run-local and by testApp", async () => {
  const folder = withSink('command: ["node"]');
  expect(await refusal(folder, ["--kafka", "memory"])).toMatchObject({
    code: "needs-kafka",
    streamlet: "sink",
  });
  await expect(testApp(folder)).rejects.toThrow(/`sink` cannot reach.*`testStreamlet`/);
});

test("a command that this machine lacks is refused before Kafka starts", async () => {
  expect(await refusal(withSink('command: ["/app/absent"]'), [])).toMatchObject({
    code: "no-local-command",
    hint: expect.stringContaining("`localCommand`"),
  });
  await expect(testStreamlet(container({ image: "a" }))).rejects.toThrow("has no command to run here");
  await expect(testStreamlet(container({ image: "a", command: ["absent-program"] }))).rejects.toThrow(
    "is not on the PATH",
  );
});

test("a container that serves is ready when it listens, is restarted, and dies with a run that is killed", async () => {
  const folder = tempFolder({
    "package.json": '{ "name": "demo", "type": "module" }',
    "blueprint.conf": "blueprint.streamlets.web = demo.Web",
    "src/demo.ts": `import { param } from "streamwright";
      import { container } from "streamwright/engines";
      export const Web = container({
        image: "web", command: ["/app/web"], localCommand: ["node", "web.cjs", "a b; $c"],
        server: true, params: { greeting: param.string() },
      });`,
    "web.cjs": `const { params } = require(process.env.STREAMWRIGHT_DIR + "/streamlet.json");
      console.error(process.argv[2]);
      const server = require("http").createServer((_, response) => response.end(params.greeting));
      setTimeout(() => server.listen(process.env.PORT, process.env.HOST), 300);`,
  });
  const args = ["streamwright.streamlets.web.config-parameters.greeting=hello"];
  const run = await runLocal(folder, args);
  expect(await (await fetch(run.ready.servers.web)).text()).toBe("hello");
  expect(run.logs("web")).toEqual(["a b; $c"]);

  process.kill(run.events("started")[0].pid, "SIGKILL");
  await eventually(() => run.events("up").length).toBe(2);
  run.child.kill("SIGKILL");
  await eventually(() => isAlive(run.events("started")[1].pid)).toBe(false);

  const next = await runLocal(folder, args);
  expect(await next.interrupt()).toBe(0);
  expect(readdirSync(join(folder, "target/local/programs"))).toEqual([]);
});
