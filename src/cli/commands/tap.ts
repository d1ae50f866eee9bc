import { once } from "node:events";
import { Command, type CommandUnknownOpts } from "commander";
import { appAccess, withAccessOptions } from "../app-access.ts";
import { examples, jsonOption, wholeNumber } from "../options.ts";
import { progress } from "../output.ts";

export function tapCommand(): CommandUnknownOpts {
  return withAccessOptions(new Command("tap"))
    .description("print a topic's committed records as JSON, one a line")
    .argument("<topic>", "its name in the blueprint")
    .option("--from-beginning", "start with the oldest record, not the next one")
    .option("--max <n>", "stop after this many records", wholeNumber(1))
    .addOption(jsonOption("changes nothing: records are always JSON"))
    .addHelpText("after", examples("tap invalid-metrics --from-beginning --max 10"))
    .action(async (topic, { fromBeginning = false, max }, command) => {
      const access = await appAccess(command);
      const done = new AbortController();
      const tapped = await access.tap(topic, { fromBeginning, signal: done.signal });
      if (!fromBeginning)
        progress(`Waiting for new records on ${topic}. Add --from-beginning for earlier ones too.`);
      let shown = 0;
      for await (const item of tapped) {
        if ("skipped" in item) {
          progress(item.skipped);
          continue;
        }
        if (!process.stdout.write(`${item.json}\n`)) await once(process.stdout, "drain");
        if (++shown === max) break;
      }
      if (shown !== max) progress("The application has stopped.");
      done.abort();
    });
}
