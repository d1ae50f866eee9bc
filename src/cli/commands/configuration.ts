import type { CommandUnknownOpts } from "commander";
import { appCommand } from "../cluster/options.ts";
import { table } from "../output.ts";

export function configurationCommand(): CommandUnknownOpts {
  return appCommand("configuration", "configuration sensor-data")
    .description("show a deployed application's configuration, with secrets masked")
    .action(async (appId, _options, command) => {
      const { openSession } = await import("../cluster/session.ts");
      const { ownedOfKind } = await import("../../kube/live/inventory.ts");
      const { requireRecord } = await import("../../kube/live/record.ts");
      const { maskedSettings } = await import("../../kube/model/settings.ts");
      const session = openSession(command, appId);
      const { settings } = await requireRecord(session, await ownedOfKind(session, "Secret"));
      const configuration = maskedSettings(settings);
      const rows = Object.entries(configuration).map(([key, value]) => [key, oneLine(value)]);
      session.finish(
        { name: appId, namespace: session.namespace, configuration },
        table([["KEY", "VALUE"], ...rows]),
      );
    });
}

function oneLine(value: unknown): string {
  return typeof value === "string" && /^\S(?:.*\S)?$/.test(value) ? value : JSON.stringify(value);
}
