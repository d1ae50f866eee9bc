import type { ProgramFactory } from "../../engines/program.ts";
import type { Binding } from "../../streamlet/binding.ts";
import type { StreamletShape } from "../../streamlet/shape.ts";
import type { TestEnvironment } from "./environment.ts";

/** What differs between testing a query, which is run to its end, and a container's program, which has none. */
export interface Driver {
  /** Resolves, once all that was sent has been handled, to the binding whose topics hold the results. */
  settle(): Promise<Binding>;
  /** Resolves when more may have been written, or throws `shortfall` if no more can be. */
  awaitMore(shortfall: string): Promise<void>;
  /** Throws a failure that the test has not been told of. */
  stop(): Promise<void>;
  readonly url: string;
}

export interface DriverOptions {
  readonly shape: StreamletShape;
  readonly binding: Binding;
  readonly programFor: ProgramFactory;
  readonly environment: TestEnvironment;
}
