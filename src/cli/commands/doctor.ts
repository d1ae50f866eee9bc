import { Command, type CommandUnknownOpts } from "commander";
import { examples, jsonOption } from "../options.ts";
import { print, printJson, table } from "../output.ts";

export function doctorCommand(): CommandUnknownOpts {
  return new Command("doctor")
    .description("say what this machine can run, and what it lacks for the rest")
    .addOption(jsonOption())
    .addHelpText("after", examples("doctor"))
    .action(async ({ json }) => {
      const { examine } = await import("../doctor.ts");
      const abilities = await examine();
      // A machine that lacks only what is optional is not at fault.
      const ok = abilities.every(({ available, essential }) => available || !essential);
      if (!ok) process.exitCode = 1;
      if (json) return printJson({ ok, abilities });
      const rows = abilities.flatMap(({ available, title, detail, hint }) => [
        [available ? "yes" : "no", title, detail],
        ...(hint === undefined ? [] : [["", "", hint]]),
      ]);
      print(table(rows));
    });
}
