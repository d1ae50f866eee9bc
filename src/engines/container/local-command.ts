import { resolve } from "node:path";
import { loopback } from "../../common/loopback.ts";
import { failure } from "../../problems/problem.ts";
import { isExecutable, isOnPath } from "../../processes/java.ts";
import type { ContainerRuntime } from "../../streamlet/runtime-shape.ts";
import type { StreamletShape } from "../../streamlet/shape.ts";
import type { InstallRequest, ProgramFactory } from "../program.ts";
import { containerContract } from "./contract.ts";

/** What runs on this machine in place of a container's image. */
export function findCommand(
  shape: StreamletShape,
  runtime: ContainerRuntime,
  { streamlet, folder: cwd }: InstallRequest,
): ProgramFactory {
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
