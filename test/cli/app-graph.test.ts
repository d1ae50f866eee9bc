import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { trace } from "../graph/trace.ts";
import { appFiles, blueprint } from "../support/apps.ts";
import { streamwright } from "../support/cli.ts";
import { docSamples } from "../support/docs.ts";
import { tempFolder } from "../support/files.ts";

const defaultFile = "target/visuals/blueprint/appGraph.txt";
const read = (...path: string[]) => readFileSync(join(...path), "utf8");

describe("print-app-graph", () => {
  test("draws in ASCII, the same in any locale", async () => {
    const cwd = tempFolder(appFiles());
    const plain = await streamwright(["print-app-graph"], { cwd, env: { LC_ALL: "C" } });
    expect(plain).toMatchObject({ code: 0, stderr: "", stdout: expect.stringMatching(/^[ -~\n]+$/) });
    expect(trace(plain.stdout).edges).toEqual(["[readings] -> sink", "source -> [readings]"]);
    expect(await streamwright(["print-app-graph"], { cwd, env: { LC_ALL: "tr_TR.UTF-8" } })).toEqual(plain);
  });

  test("draws the wiring that --conf gives, and reports it with --json", async () => {
    const cwd = tempFolder(
      appFiles({
        "blueprint.conf": `blueprint {
          streamlets { a = demo.Source, b = demo.Source, sink = demo.Sink }
          topics.x { producers = [a.out], consumers = [sink.in] }
          topics.y { producers = [b.out] }
        }`,
        "swap.conf": "streamwright.topics { x.consumers = [], y.consumers = [sink.in] }",
      }),
    );
    const { stdout } = await streamwright(["print-app-graph", "--conf", "swap.conf", "--json"], { cwd });
    const { drawing, ...report } = JSON.parse(stdout);
    expect(trace(drawing).edges).toEqual(["[y] -> sink", "a -> [x]", "b -> [y]"]);
    expect(report).toMatchObject({
      ok: true,
      format: "ascii",
      streamlets: [{ name: "a", className: "demo.Source" }, { name: "b" }, { name: "sink" }],
      topics: [
        { id: "x", producers: [{ streamlet: "a", port: "out" }], consumers: [] },
        { id: "y", consumers: [{ streamlet: "sink", port: "in" }] },
      ],
    });
  });

  test("lists the formats when given an unknown one", async () => {
    const { code, stderr } = await streamwright(["print-app-graph", "--format", "png"], {
      cwd: tempFolder(),
    });
    expect(code).toBe(2);
    expect(stderr).toContain("ascii, unicode, mermaid, dot, svg");
  });
});

describe("save-app-graph", () => {
  test("writes in the application's folder by default, and --output in the working directory", async () => {
    const [app, cwd] = [tempFolder(appFiles()), tempFolder()];
    const saved = await streamwright(["-C", app, "save-app-graph", "--json"], { cwd });
    expect(JSON.parse(saved.stdout)).toEqual({
      ok: true,
      problems: [],
      format: "ascii",
      file: join(app, defaultFile),
    });
    await streamwright(["-C", app, "save-app-graph", "--output", "new/graph"], { cwd });
    expect(read(cwd, "new/graph")).toBe(read(app, defaultFile));
    expect(trace(read(app, defaultFile)).names).toEqual(["[readings]", "sink", "source"]);
  });

  test("takes the format from the extension, unless --format names one", async () => {
    const cwd = tempFolder(appFiles());
    for (const [start, ...args] of [
      ["<svg", "g.SVG"],
      ["digraph", "g.dot"],
      ["flowchart", "g.mmd"],
      ["flowchart", "g.dot", "--format", "mermaid"],
    ] as [string, string, ...string[]][]) {
      await streamwright(["save-app-graph", "--output", ...args], { cwd });
      expect(read(cwd, args[0]).split(" ")[0]).toBe(start);
    }
  });

  test("does not write text into a file named as a bitmap", async () => {
    const cwd = tempFolder(appFiles());
    expect((await streamwright(["save-app-graph", "--output", "g.png"], { cwd })).code).toBe(2);
    expect(existsSync(join(cwd, "g.png"))).toBe(false);
  });

  test("keeps the earlier drawing when the application has an error", async () => {
    const cwd = tempFolder(
      appFiles({ "blueprint.conf": blueprint("demo.Absent"), [defaultFile]: "earlier" }),
    );
    const { code, stdout, stderr } = await streamwright(["save-app-graph"], { cwd });
    expect({ code, stdout }).toEqual({ code: 1, stdout: "" });
    expect(stderr).toContain("class-not-found");
    expect(read(cwd, defaultFile)).toBe("earlier");
  });

  test("reports a file that cannot be written as a problem", async () => {
    const cwd = tempFolder(appFiles());
    const { code, stdout } = await streamwright(["save-app-graph", "--output", "src", "--json"], { cwd });
    expect(code).toBe(1);
    expect(JSON.parse(stdout).problems).toMatchObject([{ code: "file-unwritable", file: "src" }]);
  });
});

test("the samples of docs/graphs.md do what the page says", async () => {
  const [conf, printing, drawing, saving] = docSamples("docs/graphs.md").map(({ code }) => code);
  const cwd = tempFolder(
    appFiles({
      "blueprint.conf": conf,
      "src/shop.ts": `import { inlet, outlet, streamlet } from "streamwright";
        import { Reading } from "#schemas/demo";
        const [inlets, out, logic] = [{ in: inlet(Reading) }, outlet(Reading), () => {}];
        export const Ingress = streamlet({ outlets: { out }, logic });
        export const Charge = streamlet({ inlets, outlets: { paid: out, declined: out }, logic });
        export const Retry = streamlet({ inlets, outlets: { out }, logic });
        export const Ship = streamlet({ inlets, logic });`,
    }),
  );
  const run = (line: string) => streamwright(line.trim().split(/ +/).slice(1), { cwd });
  expect((await run(printing!)).stdout).toBe(drawing);
  for (const line of saving!.trimEnd().split("\n")) {
    const [command, file] = line.split(" # ") as [string, string];
    expect((await run(command)).stdout).toBe(`Saved the graph of demo to ${file}.\n`);
    expect(read(cwd, file)).toContain("[declined]");
  }
});
