import { join } from "node:path";
import type { Progress } from "../../processes/maven.ts";
import type { SqlRuntime } from "../../streamlet/runtime-shape.ts";
import { installLauncher } from "../jvm/launcher.ts";
import { type JobOptions, type Program, scratchFolder } from "../program.ts";
import type { SqlDefinition, SqlStreamlet } from "./definition.ts";

/** `run` runs the job on this machine, on loopback. `plan` only plans it, reaches no broker, and exits. */
type JobProgram = (mode: "run" | "plan", streamlet: SqlStreamlet, options: JobOptions) => Program;

const jobFile = "job.json";

export async function installJobProgram(
  engine: SqlDefinition,
  { kind }: SqlRuntime,
  progress: Progress,
): Promise<JobProgram> {
  const launcher = await installLauncher(kind, engine.launcher, progress);
  return (mode, streamlet, options) => {
    const files = { [jobFile]: JSON.stringify(engine.job(streamlet, options)) };
    return (folder) => {
      const cwd = join(folder, scratchFolder);
      const args = [...(mode === "plan" ? ["--plan"] : []), join(folder, jobFile)];
      return { ...launcher(args, cwd), cwd, files, readiness: "told" };
    };
  };
}
