import type { CommandUnknownOpts } from "commander";
import { counted } from "../../common/text.ts";
import { appCommand, loginFrom, withLoginOptions } from "../cluster/options.ts";

const example =
  "update-docker-credentials sensor-data registry.example.com -u robot --password-stdin < token.txt";

export function updateDockerCredentialsCommand(): CommandUnknownOpts {
  return withLoginOptions(appCommand("update-docker-credentials", example))
    .description("set the login with which the cluster pulls an application's image")
    .argument("<registry>", "the registry's host, with its port if it has one")
    .action(async (appId, registry, _options, command) => {
      const login = (await loginFrom(command)) ?? command.error("error: give --username and a password");
      if (!/^[^\s@]+$/.test(registry))
        command.error("error: give the registry as a host, such as registry.example.com");
      const { openSession } = await import("../cluster/session.ts");
      const { updateCredentials } = await import("../../kube/deploy/credentials.ts");
      const session = openSession(command, appId);
      const restarted = await updateCredentials(session, { ...login, registry });
      const effect =
        restarted.length === 0
          ? "Nothing restarts."
          : `${counted(restarted.length, "streamlet")} will restart to take it up.`;
      session.finish(
        { name: appId, namespace: session.namespace, registry, restarted },
        `${appId} now pulls from ${registry} as ${login.username}. ${effect}`,
      );
    });
}
