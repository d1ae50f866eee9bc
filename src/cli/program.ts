import { Command, type CommandUnknownOpts } from "commander";
import { installedVersion } from "../project/installation.ts";
import { buildCommand } from "./commands/build.ts";
import { completionCommand } from "./commands/completion.ts";
import { configurationCommand } from "./commands/configuration.ts";
import { configureCommand } from "./commands/configure.ts";
import { deadLettersCommand } from "./commands/dead-letters.ts";
import { deployCommand } from "./commands/deploy.ts";
import { doctorCommand } from "./commands/doctor.ts";
import { initCommand } from "./commands/init.ts";
import { listCommand } from "./commands/list.ts";
import { logsCommand } from "./commands/logs.ts";
import { offsetsCommand } from "./commands/offsets.ts";
import { printAppGraphCommand } from "./commands/print-app-graph.ts";
import { reprocessCommand } from "./commands/reprocess.ts";
import { runLocalCommand } from "./commands/run-local.ts";
import { saveAppGraphCommand } from "./commands/save-app-graph.ts";
import { scaleCommand } from "./commands/scale.ts";
import { sendCommand } from "./commands/send.ts";
import { statusCommand } from "./commands/status.ts";
import { tapCommand } from "./commands/tap.ts";
import { undeployCommand } from "./commands/undeploy.ts";
import { updateDockerCredentialsCommand } from "./commands/update-docker-credentials.ts";
import { verifyBlueprintCommand } from "./commands/verify-blueprint.ts";
import { versionCommand } from "./commands/version.ts";
import { examples } from "./options.ts";
import { meantCommand } from "./unknown-command.ts";

/** As the help text groups and orders them. */
const groups: Readonly<Record<string, Readonly<Record<string, () => CommandUnknownOpts>>>> = {
  "Write:": {
    init: initCommand,
    "verify-blueprint": verifyBlueprintCommand,
    "print-app-graph": printAppGraphCommand,
    "save-app-graph": saveAppGraphCommand,
  },
  "Run:": {
    "run-local": runLocalCommand,
    send: sendCommand,
    tap: tapCommand,
    offsets: offsetsCommand,
    reprocess: reprocessCommand,
    "dead-letters": deadLettersCommand,
  },
  "Ship and operate:": {
    build: buildCommand,
    deploy: deployCommand,
    scale: scaleCommand,
    status: statusCommand,
    list: listCommand,
    logs: logsCommand,
    configure: configureCommand,
    configuration: configurationCommand,
    "update-docker-credentials": updateDockerCredentialsCommand,
    undeploy: undeployCommand,
  },
  "This tool:": {
    doctor: doctorCommand,
    completion: () => completionCommand(createProgram),
    version: versionCommand,
  },
};

/** Where the arguments begin with a command, it sets up that one alone, since each costs start-up time. */
export function createProgram(args: readonly string[] = []): CommandUnknownOpts {
  const first = args[args[0] === "-C" || args[0] === "--directory" ? 2 : 0];
  const all = Object.entries(groups).flatMap(([group, commands]) =>
    Object.entries(commands).map(([name, create]) => ({ group, name, create })),
  );
  const named = all.filter(({ name }) => name === first);
  const program = new Command("streamwright")
    .description("Build, verify, run and deploy streaming applications on Kafka.")
    .option("-C, --directory <dir>", "the application's folder (default: the working directory)")
    .version(installedVersion(), "--version", "print Streamwright's version")
    .configureHelp({ showGlobalOptions: true, subcommandTerm: (command) => command.name() })
    .addHelpText("after", examples("init wind-farm", "-C wind-farm run-local --watch", "deploy --help"))
    .showHelpAfterError("Add --help to see how to use it.")
    .exitOverride();
  for (const { group, create } of named.length > 0 ? named : all) {
    program.addCommand(create().copyInheritedSettings(program).helpGroup(group));
  }
  program.commandsGroup("This tool:").helpCommand("help [command]", "show a command's flags, and examples");
  const names = all.map(({ name }) => name);
  const refuse = (typed: string): never => {
    const meant = meantCommand(typed, names);
    return program.error(`error: unknown command '${typed}'${meant ? `\n(Did you mean ${meant}?)` : ""}`);
  };
  return program
    .on("command:*", ([typed = ""]: string[]) => refuse(typed))
    .on("beforeHelp", () => {
      // Commander answers `help <mistake>` with the whole help, and no word of why.
      const [command, typed] = program.args;
      if (command === "help" && typed && /^(?!help$)\w/.test(typed) && !names.includes(typed)) refuse(typed);
    });
}
