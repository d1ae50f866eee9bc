import { copyFileSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus, loadavg, totalmem } from "node:os";
import { join } from "node:path";
import { startBroker, whyNoManagedKafka } from "../../src/local/kafka/broker.ts";
import { messageOf } from "../../src/problems/problem.ts";
import { installationPath } from "../../src/project/installation.ts";
import { Arena } from "./arena.ts";
import { type Contender, installContender } from "./contenders.ts";
import { kafkaVersion } from "./install.ts";
import { type MeasureName, measures, profiledMeasures, takesPart, warmUpBroker } from "./measures.ts";
import { readOptions } from "./options.ts";
import { profilingFlags, topFunctions } from "./profile.ts";
import { startReferee } from "./referee.ts";
import { markdownOf, mediansOf, type Run, verdictsOf } from "./report.ts";

const options = readOptions();
const target = installationPath("target", "bench");
const resultsFile = join(target, "runtime.json");
const profiled = options.measure.filter((name) => options.profile && profiledMeasures.includes(name));
const machine = {
  cpu: cpus()[0]?.model,
  cores: availableParallelism(),
  memoryGiB: Math.round(totalmem() / 2 ** 30),
  loadAtStart: loadavg()[0],
  node: process.versions.node,
  kafka: kafkaVersion(),
};

function profileOf(measure: MeasureName): string {
  return join(target, `${measure}.cpuprofile`);
}

function progress(line: string): void {
  console.error(`${`${Math.round(process.uptime())} s`.padStart(6)}  ${line}`);
}

async function onOwnBroker(): Promise<Run[]> {
  const obstacle = process.platform === "linux" ? await whyNoManagedKafka() : "it reads Linux's /proc";
  if (obstacle) throw new Error(`The benchmark cannot run here: ${obstacle}.`);
  const folder = mkdtempSync(join(target, "run-"));
  process.once("exit", () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => process.exit(1));

  const broker = await startBroker({ dataDir: join(folder, "kafka"), onProgress: progress });
  const servers = broker.address;
  try {
    const contenders: Contender[] = [];
    for (const name of options.only) contenders.push(await installContender(name, { servers, folder }));
    const referee = await startReferee(servers);
    const brokerDeath = broker.exited.then((death) => Promise.reject(death));
    const measured = measureAll(new Arena(referee, folder), contenders);
    return await Promise.race([measured, brokerDeath]).finally(referee.stop);
  } catch (cause) {
    const log = join(target, "kafka.log");
    copyFileSync(join(folder, "kafka", "kafka.log"), log);
    throw new Error(`${messageOf(cause)}\nThe broker's log is kept in ${log}.`, { cause });
  } finally {
    await broker.stop();
  }
}

/** Within a measure the contenders take turns, so that a drift in the machine's speed falls on all. */
async function measureAll(arena: Arena, contenders: readonly Contender[]): Promise<Run[]> {
  const runs: Run[] = [];
  progress("Warming up Kafka");
  await warmUpBroker(arena, options);
  for (const measure of options.measure) {
    const entrants = contenders.filter(({ name }) => takesPart(name, measure));
    const run = async (contender: Contender): Promise<void> => {
      const isProfiled = contender.name === "streamwright" && profiled.includes(measure);
      const nodeFlags = isProfiled ? profilingFlags(profileOf(measure)) : [];
      const figures = await measures[measure]({ ...options, arena, contender, nodeFlags });
      runs.push({ contender: contender.name, figures });
      const said = Object.entries(figures).map(([name, value]) => `${name} ${Number(value.toFixed(2))}`);
      progress(`${measure} of ${contender.name}, checked: ${said.join(", ")}`);
    };
    for (let round = 0; round < options.repeats; round++) {
      // Idle workers do not get in each other's way.
      if (measure === "idle") await Promise.all(entrants.map(run));
      else for (const contender of entrants) await run(contender);
    }
  }
  return runs;
}

try {
  const runs = await onOwnBroker();
  const results = mediansOf(runs);
  const report = { formatVersion: 1, machine, options, results, verdicts: verdictsOf(results), runs };
  writeFileSync(resultsFile, `${JSON.stringify(report, null, 2)}\n`);
  const { cpu, cores, memoryGiB, node, kafka } = machine;
  const rounds = options.repeats === 1 ? "one round" : `medians of ${options.repeats} rounds`;
  console.log(
    `${options.records.toLocaleString("en")} records, ${rounds}${options.profile ? ", profiled" : ""}.`,
  );
  console.log(`${cores} cores of ${cpu}, ${memoryGiB} GiB; Node ${node}, Kafka ${kafka}.\n`);
  console.log(markdownOf(results));
  for (const measure of profiled)
    console.log(`\nProfile of ${measure}:\n\n${topFunctions(profileOf(measure))}`);
  progress(`Wrote ${[resultsFile, ...profiled.map(profileOf)].join(", ")}`);
} catch (fault) {
  console.error(messageOf(fault));
  process.exit(1);
}
