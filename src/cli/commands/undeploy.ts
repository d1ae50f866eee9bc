import type { Command } from "commander";
import { clusterCommand } from "../cluster/options.ts";

export function undeployCommand(): Command {
  return clusterCommand("undeploy", ["undeploy sensor-data"])
    .description("remove a deployed application, and keep its topics and volumes")
    .argument("<app>", "the application's name")
    .action(async (appId: string, _options: unknown, command: Command) => {
      const { openSession } = await import("../cluster/session.ts");
      const { undeploy } = await import("../../kube/undeploy.ts");
      const session = openSession(command, appId);
      const { namespace } = session;
      const deleted = await undeploy(session);
      await session.finish(
        { name: appId, namespace, deleted },
        () =>
          `Undeployed ${appId}. Its topics, offsets and volumes stay, and so does the namespace ${namespace}.`,
      );
    });
}
