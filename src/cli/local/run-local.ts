import type { CommandUnknownOpts } from "commander";
import type { Report } from "../../local/events/events.ts";
import { type LocalRunOptions, runLocal } from "../../local/run-local.ts";
import type { LoadOptions } from "../../project/load.ts";
import { appFolder } from "../options.ts";
import { verifiedApp } from "../verified-app.ts";
import { eventPrinter, printEventAsJson } from "./event-printer.ts";
import { stopSignal } from "./stop-signal.ts";

export interface RunLocalFlags {
  readonly kafka?: string;
  readonly conf?: string[];
  readonly port: number;
  readonly scale?: ReadonlyMap<string, number>;
  readonly watch?: boolean;
  readonly inspect?: string[];
  readonly fresh?: boolean;
  readonly json?: boolean;
}

export async function runLocalAction(
  args: string[],
  flags: RunLocalFlags,
  command: CommandUnknownOpts,
): Promise<void> {
  const { kafka, conf = [], port: firstPort, scale = new Map(), inspect = [], fresh = false } = flags;
  const mode = kafka === "managed" || kafka === "memory" ? kafka : undefined;
  const watch = flags.watch ?? false;
  const loading: LoadOptions = { purpose: "local", conf, args, kafka: mode ? undefined : kafka };
  // Fixed now: on the memory log, the working directory becomes the application's.
  const folder = appFolder(command);
  // Before the application's code is loaded, or its stack traces would not be mapped.
  process.setSourceMapsEnabled(true);
  const report: Report = flags.json ? printEventAsJson : eventPrinter(scale);
  const verified = watch ? undefined : await verifiedApp(command, loading);
  const signal = stopSignal(() =>
    report({ event: "progress", message: "Stopping. Press Ctrl-C again not to wait." }),
  );
  const revisions: LocalRunOptions["revisions"] = async function* (report, openScopes) {
    if (verified) return void (yield verified);
    const { watchRevisions } = await import("../../local/watch/revisions.ts");
    yield* watchRevisions({ folder, loading, scopes: openScopes(), report, signal });
  };
  await runLocal({ folder, revisions, watch, mode, firstPort, scale, inspect, fresh, report, signal });
}
