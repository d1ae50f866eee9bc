import { homedir } from "node:os";
import type { Argument, CommandUnknownOpts, Option } from "commander";
import { blueprintNames } from "../../project/blueprint-names.ts";
import { listTemplates } from "../../project/scaffold/templates.ts";

export interface Candidate {
  /** The `--flag=` that stands before it in the same word. */
  readonly flag?: string;
  readonly value: string;
  readonly description?: string;
}

/** How far a command line has got. */
interface Position {
  readonly command: CommandUnknownOpts;
  readonly operands: number;
  /** The option whose value comes next. */
  readonly awaiting?: Option;
  readonly folder: string;
}

/** A name from a user's file goes onto their command line, so it may hold nothing that a shell would act on. */
const plainWord = /^[\w.=-]+$/;

/** What could finish the last word of a line. It runs none of the application's code, and asks no cluster. */
export function complete(program: CommandUnknownOpts, line: string): Candidate[] {
  const [, ...words] = wordsOf(line);
  const typed = words.pop() ?? "";
  const { command, operands, awaiting, folder } = positionAfter(program, words);
  const [, flag, value = typed] = /^(--[\w-]+=)(.*)/.exec(typed) ?? [];
  const option = flag === undefined ? awaiting : findOption(command, flag.slice(0, -1));

  let candidates: readonly Candidate[] = [];
  if (option) candidates = valuesOf(option, /<(.+)>/.exec(option.flags)?.[1], folder);
  else if (typed.startsWith("-")) {
    const help = command.createHelp();
    candidates = [...help.visibleOptions(command), ...(command.parent?.options ?? [])].flatMap(
      ({ long, description }) => (long ? [{ value: long, description }] : []),
    );
  } else if (command === program) {
    candidates = program.commands.map((each) => ({ value: each.name(), description: each.description() }));
  } else {
    const all = command.registeredArguments;
    const argument = all[operands] ?? (all.at(-1)?.variadic ? all.at(-1) : undefined);
    if (argument) candidates = valuesOf(argument, argument.name(), folder);
  }
  return candidates
    .filter((candidate) => candidate.value.startsWith(value) && plainWord.test(candidate.value))
    .map((candidate) => ({ ...candidate, flag }));
}

function positionAfter(program: CommandUnknownOpts, words: readonly string[]): Position {
  let position: Position = { command: program, operands: 0, folder: "." };
  for (const word of words.flatMap((each) => /^(--[\w-]+)=(.*)/.exec(each)?.slice(1) ?? each)) {
    const { command, operands, awaiting, folder } = position;
    if (awaiting)
      position = {
        command,
        operands,
        folder: awaiting.long === "--directory" ? word.replace(/^~(?=\/|$)/, homedir) : folder,
      };
    else if (word.startsWith("-")) {
      const option = findOption(command, word);
      position = { ...position, awaiting: option?.required ? option : undefined };
    } else if (command === program) {
      position = { ...position, command: program.commands.find((each) => each.name() === word) ?? program };
    } else position = { ...position, operands: operands + 1 };
  }
  return position;
}

function findOption(command: CommandUnknownOpts, flag: string): Option | undefined {
  return [...command.options, ...(command.parent?.options ?? [])].find(
    ({ long, short }) => flag === long || flag === short,
  );
}

/** By what the help calls the value. */
function valuesOf(
  { argChoices }: Argument | Option,
  placeholder: string | undefined,
  folder: string,
): Candidate[] {
  if (placeholder === "template")
    return listTemplates().map(({ name, description }) => ({ value: name, description }));
  const known: Record<string, () => readonly string[]> = {
    where: () => ["managed", "memory"],
    "earliest|time": () => ["earliest"],
    app: () => blueprintNames(folder).app,
    topic: () => blueprintNames(folder).topics,
    inlet: () => blueprintNames(folder).streamlets,
    streamlet: () => blueprintNames(folder).streamlets,
    "streamlet=n": () => blueprintNames(folder).streamlets.map((name) => `${name}=`),
  };
  return (argChoices ?? known[placeholder ?? ""]?.() ?? []).map((value) => ({ value }));
}

/** Without their quotes. After a space, the last word is empty. */
function wordsOf(line: string): string[] {
  const found = [...line.matchAll(/(?:\\.|"[^"]*"?|'[^']*'?|[^\s\\"'])+/gs)];
  const words = found.map(([word]) =>
    word.replace(
      /\\(.)|"([^"]*)"?|'([^']*)'?/gs,
      (_, escaped, double, single) => escaped ?? double ?? single,
    ),
  );
  const last = found.at(-1);
  return last && last.index + last[0].length === line.length ? words : [...words, ""];
}
