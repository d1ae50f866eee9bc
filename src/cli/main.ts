import { CommanderError } from "commander";
import { isProblemError } from "../problems/problem.ts";
import { print, problemReport, showProblems, watchOutput } from "./output.ts";
import { createProgram } from "./program.ts";

/** Runs one command. The exit code is 1 for problems found or a failed action, and 2 for wrong usage. */
export async function main(args: readonly string[]): Promise<void> {
  let wantsJson = false;
  const program = createProgram(args).hook("preAction", (_, command) => {
    wantsJson = command.opts().json === true;
  });
  watchOutput();
  try {
    await program.parseAsync(args, { from: "user" });
  } catch (thrown) {
    if (thrown instanceof CommanderError) {
      process.exitCode = thrown.exitCode === 0 ? 0 : 2;
    } else if (isProblemError(thrown)) {
      if (wantsJson) print(JSON.stringify(problemReport(thrown.problems)));
      else showProblems(thrown.problems);
      process.exitCode = 1;
    } else {
      throw thrown;
    }
  }
  // An application's modules may have left timers or sockets open; they must not keep a finished command alive.
  await Promise.all(
    [process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write("", done))),
  );
  process.exit();
}
