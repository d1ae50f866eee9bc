import { Argument, Command, type CommandUnknownOpts, Option } from "commander";
import { examples } from "../options.ts";
import { print } from "../output.ts";

export function completionCommand(wholeProgram: () => CommandUnknownOpts): CommandUnknownOpts {
  return new Command("completion")
    .description("print a script that makes your shell complete commands, flags and names")
    .addArgument(new Argument("<shell>", "your shell").choices(["bash", "zsh", "fish"]))
    .addOption(new Option("--line <text>", "what the scripts ask with: the line up to the cursor").hideHelp())
    .addHelpText(
      "after",
      examples(
        "completion bash > ~/.local/share/bash-completion/completions/streamwright",
        'completion zsh > "$fpath[1]/_streamwright"',
        "completion fish > ~/.config/fish/completions/streamwright.fish",
      ),
    )
    .action(async (shell, { line }) => {
      const { scripts, spelt } = await import("../completion/scripts.ts");
      if (line === undefined) return print(scripts[shell]);
      const { complete } = await import("../completion/complete.ts");
      for (const candidate of complete(wholeProgram(), line)) print(spelt(candidate, shell));
    });
}
