import { checkOptions } from "../../streamlet/check-spec.ts";
import type { Params, Volumes } from "../../streamlet/context.ts";
import type { Inlets, Outlets } from "../../streamlet/ports.ts";
import type { None, Streamlet } from "../../streamlet/streamlet.ts";
import { type Declaration, foreignStreamlet } from "./foreign.ts";

/**
 * The image, the command and the ports of a `container` streamlet.
 * @example const spec: ContainerSpec<{}, {}, {}, {}> = { image: "acme/scorer:1.2", command: ["python3", "main.py"] };
 */
export interface ContainerSpec<I extends Inlets, O extends Outlets, P extends Params, V extends Volumes>
  extends Declaration<I, O, P, V> {
  readonly image: string;
  /** The program and its arguments, which no shell reads. @default the image's entry point */
  readonly command?: readonly string[];
  /** What `run-local` and the testkit run, in the application's folder. @default `command` */
  readonly localCommand?: readonly string[];
}

const options = [
  "image",
  "command",
  "localCommand",
  "description",
  "inlets",
  "outlets",
  "params",
  "volumes",
  "server",
];

/**
 * Defines a streamlet that is a program in any language. It finds its topics in `$STREAMWRIGHT_DIR`.
 * @example export const Risk = container({ image: "acme/scorer:1.2", inlets: { in: inlet(Order) } });
 */
export function container<
  I extends Inlets = None,
  O extends Outlets = None,
  P extends Params = None,
  V extends Volumes = None,
>(spec: ContainerSpec<I, O, P, V>): Streamlet<I, O, P, V> {
  checkOptions("`container()`", spec, options);
  const { image, command, localCommand } = spec;
  if (typeof image !== "string" || !/^\S+$/.test(image)) {
    throw new TypeError('`container()` needs an `image`, such as "registry.example.com/scorer:1.2".');
  }
  checkCommand("command", command);
  checkCommand("localCommand", localCommand);
  return foreignStreamlet(spec, {
    kind: "container",
    image,
    ...(command && { command }),
    ...(localCommand && { localCommand }),
  });
}

function checkCommand(option: string, words: unknown): void {
  if (words === undefined) return;
  const isWord = (word: unknown): boolean => typeof word === "string" && !word.includes("\0");
  if (Array.isArray(words) && words[0] && words.every(isWord)) return;
  throw new TypeError(
    `\`${option}\` must list a program and its arguments, such as \`["python3", "main.py"]\`.`,
  );
}
