// How long verification takes, as ratios to a peer in the same run. Exits with 1 if a target is missed.
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const bin = fileURLToPath(new URL("../bin/streamwright.js", import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), "streamwright-bench-"));

// These slow every start of Node, the peer's too, and so would flatter the ratios.
const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, NODE_OPTIONS: undefined };

function node(...args) {
  execFileSync(process.execPath, args, { env, stdio: ["ignore", "ignore", "inherit"] });
}

/** Median milliseconds for each job. They take turns, so that a change in the machine's load falls on all. */
function medians(rounds, jobs) {
  const times = jobs.map(() => []);
  for (let round = 0; round <= rounds; round++) {
    for (const [index, { before, run }] of jobs.entries()) {
      before?.();
      const start = performance.now();
      run();
      if (round > 0) times[index].push(performance.now() - start);
    }
  }
  return times.map((all) => all.sort((a, b) => a - b)[Math.floor(rounds / 2)]);
}

function warm(folder, ...commands) {
  return {
    run() {
      for (const command of commands) node(bin, "-C", folder, command);
    },
  };
}

function cold(folder, ...commands) {
  return {
    ...warm(folder, ...commands),
    before() {
      for (const made of ["target", "src/generated"])
        rmSync(join(folder, made), { recursive: true, force: true });
    },
  };
}

/** A module for each streamlet. Each feeds up to three others, and every tenth has a second input. */
function generatedApp(size) {
  const files = {
    "reading.avsc": JSON.stringify({
      type: "record",
      name: "Reading",
      fields: [{ name: "id", type: "long" }],
    }),
  };
  const lines = [];
  for (let index = 0; index < size; index++) {
    const [inputs, feeds] = [index > 0, 3 * index + 1 < size];
    files[`src/steps/step${index}.ts`] = `import { inlet, outlet, streamlet } from "streamwright";
import { Reading } from "#schemas/default";
export const Step${index} = streamlet({
  inlets: { ${inputs ? "in: inlet(Reading)," : ""} ${inputs && index % 10 === 0 ? "side: inlet(Reading)" : ""} },
  outlets: { ${feeds ? 'out: outlet(Reading, { key: "id" })' : ""} },
  logic() {},
});`;
    lines.push(`streamlets.step-${index} = steps.Step${index}`);
    if (feeds) lines.push(`topics.topic-${index}.producers = [step-${index}.out]`);
    const parent = Math.floor((index - 1) / 3);
    if (inputs) lines.push(`topics.topic-${parent}.consumers += step-${index}.in`);
    if (inputs && index % 10 === 0) lines.push(`topics.topic-${parent - 1}.consumers += step-${index}.side`);
  }
  files["blueprint.conf"] = `blueprint {\n${lines.join("\n")}\n}\n`;
  const folder = join(scratch, `app-${size}`);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

function report(what, time, peer, peerTime, most) {
  const ratio = time / peerTime;
  const verdict = most === undefined ? "" : `; target ${most}: ${ratio <= most ? "met" : "MISSED"}`;
  console.log(
    `${what}: ${time.toFixed(0)} ms, ${ratio.toFixed(1)} times ${peer} (${peerTime.toFixed(0)} ms)${verdict}`,
  );
  if (ratio > most) process.exitCode = 1;
}

try {
  console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}`);
  const demo = join(scratch, "sensor-data");
  node(bin, "init", demo);
  const [bare, first, again] = medians(21, [
    { run: () => node("-e", "0") },
    cold(demo, "verify-blueprint"),
    warm(demo, "verify-blueprint"),
  ]);
  report("verify-blueprint on sensor-data, warm", again, "node -e 0", bare, 4);
  report("verify-blueprint on sensor-data, cold", first, "node -e 0", bare);

  const apps = [generatedApp(100), generatedApp(1000)];
  for (const [state, job] of Object.entries({ warm, cold })) {
    const [few, many] = medians(
      5,
      apps.map((app) => job(app, "verify-blueprint", "print-app-graph")),
    );
    report(`1,000 streamlets verified and drawn, ${state}`, many, "100", few, 10);
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
