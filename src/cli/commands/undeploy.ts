import type { CommandUnknownOpts } from "commander";
import { printable } from "../../problems/render.ts";
import { appCommand } from "../cluster/options.ts";

export function undeployCommand(): CommandUnknownOpts {
  return appCommand("undeploy", "undeploy sensor-data")
    .description("remove a deployed application, and keep its topics and volumes")
    .action(async (appId, _options, command) => {
      const { openSession } = await import("../cluster/session.ts");
      const { undeploy } = await import("../../kube/operate/undeploy.ts");
      const session = openSession(command, appId);
      const { namespace } = session;
      const undeployed = await undeploy(session);
      const lines = [
        `Undeployed ${appId}. Its topics, offsets and volumes stay, and so does the namespace ${namespace}.`,
        ...(undeployed.checkpoints ?? []).map(
          ({ streamlet, location }) =>
            `The state of ${streamlet} stays in ${location}, and a later deploy resumes from it.`,
        ),
      ];
      session.finish({ name: appId, namespace, ...undeployed }, printable(lines.join("\n")));
    });
}
