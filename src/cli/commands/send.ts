import { createReadStream, statSync } from "node:fs";
import { resolve } from "node:path";
import { Command, type CommandUnknownOpts } from "commander";
import { counted } from "../../common/text.ts";
import type { TopicAccess } from "../../local/access/topic-access.ts";
import { isProblemError, ProblemError } from "../../problems/problem.ts";
import { unreadable } from "../../problems/source-text.ts";
import { appAccess, withAccessOptions } from "../app-access.ts";
import { examples, jsonOption } from "../options.ts";
import { print, printJson, progress } from "../output.ts";

export function sendCommand(): CommandUnknownOpts {
  return withAccessOptions(new Command("send"))
    .description("write JSON records to a topic")
    .argument("<topic>", "its name in the blueprint")
    .argument("[file]", "JSON Lines, one record, or an array of them (default: standard input)")
    .addOption(jsonOption())
    .addHelpText("after", examples("send sensor-data test-data/readings.jsonl"))
    .action(async (topic, file, { json }, command) => {
      const path = file === undefined || file === "-" ? undefined : resolve(file);
      const access = await appAccess(command);
      const sent = await send(access, topic, path).catch((thrown) => {
        if (!isProblemError(thrown) || thrown.code !== "input-invalid") throw thrown;
        throw new ProblemError(thrown.problems.map((problem) => ({ ...problem, file: path ?? "<stdin>" })));
      });
      if (json) printJson({ ok: true, topic, sent });
      else print(`Sent ${counted(sent, "record")} to ${topic}.`);
    });
}

async function send(access: TopicAccess, topic: string, file: string | undefined): Promise<number> {
  if (file === undefined) {
    if (process.stdin.isTTY) progress("Type a JSON record on each line. Ctrl-D ends.");
    return access.send(topic, process.stdin, { checkOnly: false });
  }
  // A file can be read twice, so one bad record stops it before any is sent, and sending it again repeats none.
  if (!isPipe(file)) await access.send(topic, contentsOf(file), { checkOnly: true });
  return access.send(topic, contentsOf(file), { checkOnly: false });
}

function isPipe(file: string): boolean {
  try {
    const stats = statSync(file);
    return !stats.isFile() && !stats.isDirectory();
  } catch (cause) {
    throw unreadable(file, cause);
  }
}

async function* contentsOf(file: string): AsyncGenerator<Uint8Array> {
  try {
    yield* createReadStream(file);
  } catch (cause) {
    throw unreadable(file, cause);
  }
}
