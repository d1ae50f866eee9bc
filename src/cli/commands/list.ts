import type { CommandUnknownOpts } from "commander";
import { clusterCommand } from "../cluster/options.ts";
import { table } from "../output.ts";

export function listCommand(): CommandUnknownOpts {
  return clusterCommand("list", ["list"], { namespace: "the namespace (default: all)" })
    .description("list the deployed applications")
    .action(async ({ namespace }, command) => {
      const { openCluster } = await import("../cluster/session.ts");
      const { createReport } = await import("../cluster/report.ts");
      const { listApps } = await import("../../kube/live/inventory.ts");
      const applications = await listApps(openCluster(command), namespace);
      const rows = applications.map((app) => [app.name, app.namespace, app.version, app.created]);
      createReport(command).finish(
        { applications },
        table([["NAME", "NAMESPACE", "VERSION", "CREATION-TIME"], ...rows]),
      );
    });
}
