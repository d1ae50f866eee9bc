import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Progress } from "../processes/maven.ts";
import type { Binding } from "../streamlet/binding.ts";

/** How to start a streamlet that is not TypeScript, given a private folder for one life of it. */
export type Program = (folder: string) => Launch;

export type ProgramFactory = (request: LaunchRequest) => Program;

export interface Launch {
  readonly command: string;
  readonly args: readonly string[];
  /** On top of the caller's own environment. `undefined` takes a variable away. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  readonly cwd: string;
  /** To be written to the private folder. Credentials go here, as other users can read a process's arguments. */
  readonly files: Readonly<Record<string, string>>;
  /** It is ready when it says so, when it listens on a port, or as soon as it has started. */
  readonly readiness: "told" | { readonly port: number } | "started";
}

export interface InstallRequest extends Progress {
  readonly streamlet: string;
  /** The application's. */
  readonly folder: string;
}

export interface LaunchRequest {
  readonly binding: Binding;
  /** For a server. */
  readonly port?: number | undefined;
  /** For an engine that resumes from a checkpoint. */
  readonly job: JobOptions;
}

export interface JobOptions {
  /** A URI, such as `file:///…` or `s3://…`, that is this streamlet's alone. */
  readonly checkpoints: string;
  readonly parallelism: number;
  /** For the testkit: read what the inlets hold now, commit all the output, and exit with 0. */
  readonly bounded?: boolean;
}

/** Within the private folder, and empty at the start. */
export const scratchFolder = "scratch";

/** Fills a program's private folder, which the caller makes and removes. */
export function prepareLaunch(program: Program, folder: string): Launch {
  const launch = program(folder);
  mkdirSync(join(folder, scratchFolder));
  for (const [name, text] of Object.entries(launch.files))
    writeFileSync(join(folder, name), text, { mode: 0o600 });
  return launch;
}
