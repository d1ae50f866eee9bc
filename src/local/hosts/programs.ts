import { join, resolve } from "node:path";
import { loopback } from "../../common/loopback.ts";
import { containerContract } from "../../engines/container/contract.ts";
import type { Command, JobOptions, Progress } from "../../engines/engine.ts";
import { loadEngine } from "../../engines/engines.ts";
import { sqlStreamlet } from "../../engines/sql/sql-streamlet.ts";
import { failure } from "../../problems/problem.ts";
import { isExecutable, isOnPath } from "../../processes/java.ts";
import type { Binding } from "../../streamlet/binding.ts";
import { type ContainerRuntime, isSql, type SqlRuntime } from "../../streamlet/runtime-shape.ts";
import type { StreamletShape } from "../../streamlet/shape.ts";

/** How to start a streamlet that is not TypeScript, given a private folder for one life of it. */
export type Program = (folder: string) => Launch;

export interface Launch extends Command {
  readonly cwd: string;
  /** To be written to the private folder. Credentials go here, as other users can read a process's arguments. */
  readonly files: Readonly<Record<string, string>>;
  /** It is ready when it says so, when it listens on a port, or as soon as it has started. */
  readonly readiness: "told" | { readonly port: number } | "started";
}

export interface Assignment {
  readonly binding: Binding;
  /** For a server. */
  readonly port?: number | undefined;
  /** For Flink and Spark. */
  readonly job: JobOptions;
}

export interface Installation extends Progress {
  readonly streamlet: string;
  /** The application's. */
  readonly folder: string;
}

/** Makes sure that this machine has what the streamlet needs, or throws what is missing. */
export async function installProgram(
  shape: StreamletShape,
  installation: Installation,
): Promise<(assignment: Assignment) => Program> {
  const { runtime } = shape;
  return isSql(runtime)
    ? installEngine(shape, runtime, installation)
    : findCommand(shape, runtime as ContainerRuntime, installation);
}

async function installEngine(
  shape: StreamletShape,
  { kind }: SqlRuntime,
  progress: Progress,
): ReturnType<typeof installProgram> {
  const engine = await loadEngine(kind);
  const launcher = await engine.install(progress);
  return ({ binding, job }) => {
    const description = JSON.stringify(engine.job(sqlStreamlet(shape, binding, engine.dialect), job));
    return (folder) => {
      const scratch = join(folder, scratchFolder);
      const command = launcher("run", { jobFile: join(folder, "job.json"), scratch });
      return { ...command, cwd: scratch, files: { "job.json": description }, readiness: "told" };
    };
  };
}

/** Within the private folder, and empty at the start. */
export const scratchFolder = "scratch";

function findCommand(
  shape: StreamletShape,
  runtime: ContainerRuntime,
  { streamlet, folder: cwd }: Installation,
): (assignment: Assignment) => Program {
  const [command, ...args] = runtime.localCommand ?? runtime.command ?? [];
  const refuse = (fault: string, hint: string): Error =>
    failure("no-local-command", `\`${streamlet}\` is a container, and ${fault}.`, { hint, streamlet });
  const example =
    'Give it a `localCommand`, such as `["python3", "main.py"]`: no image is run on this machine.';
  if (command === undefined) throw refuse("has no command to run here", example);
  if (!(command.includes("/") ? isExecutable(resolve(cwd, command)) : isOnPath(command))) {
    const where = command.includes("/")
      ? `is not an executable file, seen from ${cwd}`
      : "is not on the PATH";
    throw refuse(
      `its program \`${command}\` ${where}`,
      runtime.localCommand ? "Install it, or correct `localCommand`." : example,
    );
  }
  return ({ binding, port }) =>
    (folder) => ({
      command,
      args,
      cwd,
      ...containerContract(shape, binding, { folder, host: loopback, port }),
      readiness: port === undefined ? "started" : { port },
    });
}
