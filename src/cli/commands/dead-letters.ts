import { Command, type CommandUnknownOpts, Option } from "commander";
import { counted } from "../../common/text.ts";
import { printable } from "../../problems/render.ts";
import { appAccess, withAccessOptions } from "../app-access.ts";
import { examples, jsonOption, wholeNumber } from "../options.ts";
import { print, printJson } from "../output.ts";

export function deadLettersCommand(): CommandUnknownOpts {
  return withAccessOptions(new Command("dead-letters"))
    .description("list the records that streamlets could not handle, or replay them")
    .argument("[inlet]", "a streamlet, or streamlet.inlet (default: all)")
    .option("--replay", "give them to their inlets again")
    .addOption(
      new Option("--discard", "stop listing and replaying them; they stay in their topic").conflicts(
        "replay",
      ),
    )
    .option("--force", "replay into an unmanaged or compacted topic too")
    .option("--max <n>", "how many of each inlet's to describe", wholeNumber(0), 20)
    .addOption(jsonOption())
    .addHelpText("after", examples("dead-letters validation --replay"))
    .action(async (inlet, flags, command) => {
      const action = flags.replay ? "replay" : flags.discard ? "discard" : "list";
      const inlets = await (await appAccess(command)).deadLetters({
        inlet,
        action,
        show: flags.max,
        force: flags.force ?? false,
      });
      if (flags.json) return printJson({ ok: true, action, inlets });
      if (inlets.length === 0) print("No dead letters are waiting.");
      for (const { inlet: name, topic, count, letters } of inlets) {
        print(
          `${name}: ${counted(count, "dead letter")} ${{ list: `waiting in ${topic}`, replay: "replayed", discard: "discarded" }[action]}`,
        );
        if (action !== "list") continue;
        for (const letter of letters) {
          const origin =
            "place" in letter ? letter.place : `${letter.topic}[${letter.partition}]@${letter.offset}`;
          print(
            printable(
              `  ${new Date(letter.failedAt).toISOString()}  ${origin}  ${letter.error.split("\n")[0]}`,
            ),
          );
        }
        if (count > letters.length) print(`  and ${count - letters.length} more`);
      }
    });
}
