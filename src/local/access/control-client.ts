import { type IncomingMessage, request } from "node:http";
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { json } from "node:stream/consumers";
import { loopback } from "../../common/loopback.ts";
import { failure, type Problem, ProblemError } from "../../problems/problem.ts";
import type { AppAccess } from "./app-access.ts";
import type { Tapped } from "./topic-access.ts";

export interface ControlAddress {
  readonly port: number;
  /** Whoever can read it in the application's folder may use the server; a web page cannot. */
  readonly token: string;
}

/** The log of an application that `run-local` is running in another process. */
export function remoteAccess(address: ControlAddress): AppAccess {
  const ask = async <Answer>(path: string, question: object): Promise<Answer> =>
    (await json(
      await call(address, `${path}?${new URLSearchParams({ request: JSON.stringify(question) })}`),
    )) as Answer;
  return {
    offsets: (question) => ask("/offsets", question),
    deadLetters: (question) => ask("/deadLetters", question),
    reprocess: (question) => ask("/reprocess", question),
    async send(topic, input, { checkOnly }) {
      const query = new URLSearchParams({ topic, checkOnly: String(checkOnly) });
      return ((await json(await call(address, `/send?${query}`, input))) as { count: number }).count;
    },
    async tap(topic, { fromBeginning, signal }) {
      const response = await call(
        address,
        `/tap?${new URLSearchParams({ topic, fromBeginning: String(fromBeginning) })}`,
      );
      signal.addEventListener("abort", () => response.destroy());
      const lines = createInterface({ input: response })[Symbol.asyncIterator]();
      return (async function* (): AsyncGenerator<Tapped> {
        try {
          for await (const line of lines) yield JSON.parse(line);
        } catch (thrown) {
          // The application stopped, which ends the records.
          if (!response.destroyed) throw thrown;
        }
      })();
    },
  };
}

export function answers(address: ControlAddress): Promise<boolean> {
  return call(address, "/").then(
    (response) => Boolean(response.resume()),
    () => false,
  );
}

async function call(
  { port, token }: ControlAddress,
  path: string,
  body: AsyncIterable<Uint8Array> | [] = [],
): Promise<IncomingMessage> {
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    // Else the server would hang up on a body that it refuses half-way, and its reason would be lost.
    const headers = { authorization: `Bearer ${token}`, connection: "keep-alive" };
    const outgoing = request({ host: loopback, port, path, method: "POST", headers, agent: false }, resolve);
    outgoing.on("error", (cause) => reject(stopped(cause))).flushHeaders();
    Readable.from(body).on("error", reject).pipe(outgoing);
  });
  if (response.statusCode === 200) return response;
  throw new ProblemError(((await json(response)) as { problems: Problem[] }).problems);
}

function stopped(cause: unknown): Error {
  return failure("not-running", "The application has stopped.", {
    hint: "Start it with `streamwright run-local`.",
    cause,
  });
}
