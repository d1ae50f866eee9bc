import { backOff, halfJitter } from "../../common/back-off.ts";
import { codecOf, type Schema, withVerdict } from "../../streamlet/index.ts";
import { checkAtLeast } from "../checks.ts";
import { plainKindOf } from "../data-types.ts";
import type { EgressContext } from "../types.ts";
import { type Answer, Client, type Request } from "./client.ts";
import { type Endpoint, endpointOf } from "./endpoint.ts";
import type { HttpEgressParams } from "./params.ts";
import { retryAfter } from "./retry-after.ts";
import { statusRules } from "./statuses.ts";

interface Delivery {
  readonly request: Request;
  /** Counted apart, since a server that is coming back may well stumble. */
  readonly failures: { toConnect: number; other: number };
}

const rawTypes = { text: "text/plain; charset=utf-8", bytes: "application/octet-stream" };

/** Each call makes one request. The runtime does the waiting, so that it can end a wait for a stop or a rebalance. */
export async function deliver<T>(
  schema: Schema<T>,
  context: EgressContext<T, HttpEgressParams>,
): Promise<void> {
  const { inlets, params, config, clock, log, onStop } = context;
  checkAtLeast(params, { concurrency: 1, timeout: 1, "back-off": 1, "max-retries": 0 });
  const endpoint = endpointOf(params, config.headers);
  const { origin } = endpoint.url;
  const outcomeOf = statusRules(params);
  const codec = await codecOf(schema);
  const plain = await plainKindOf(schema);
  const rawType = plain && rawTypes[plain];
  const headers = {
    "content-type": rawType ?? "application/json",
    "user-agent": "streamwright",
    ...endpoint.headers,
  };
  const client = new Client(endpoint.url, params.timeout);
  onStop(() => client.close());
  let pausedUntil = 0;

  async function attempt(delivery: Delivery): Promise<void> {
    const pause = pausedUntil - clock.now();
    if (pause > 0) throw withVerdict(new Error(`${origin} has asked for a pause.`), { retryIn: pause });
    const answer = await client.send(delivery.request);
    if (answer.status === undefined) {
      const what = answer.connected ? "gave no answer" : "cannot be reached";
      throw retrying(delivery, `${origin} ${what}: ${endpoint.redact(answer.reason)}.`, !answer.connected);
    }
    const outcome = outcomeOf(answer.status);
    if (outcome === "accept") return;
    const said = describe(answer, endpoint);
    if (outcome === "dead-letter") throw withVerdict(new Error(said), "bad-record");
    if (outcome === "stop") throw withVerdict(new Error(`${said} ${cureFor(answer.status)}`), "stop");
    const now = clock.now();
    pausedUntil = Math.max(
      pausedUntil,
      now + (retryAfter(answer.headers["retry-after"], answer.headers.date, now) ?? 0),
    );
    throw retrying(delivery, said, false);
  }

  function retrying(delivery: Delivery, reason: string, outage: boolean): Error {
    const failures = ++delivery.failures[outage ? "toConnect" : "other"];
    if (failures > params["max-retries"]) {
      const error = new Error(`${reason} \`max-retries\` (${params["max-retries"]}) is used up.`);
      return outage ? Object.assign(error, { outage }) : withVerdict(error, "gave-up");
    }
    const own = backOff(failures, params["back-off"], params["max-back-off"], halfJitter);
    const retryIn = Math.max(own, pausedUntil - clock.now());
    const error = new Error(`${reason} Retry ${failures} is in ${retryIn} ms.`);
    log.debug(error.message);
    return withVerdict(error, { retryIn });
  }

  inlets.in
    .withPosition()
    .map(({ record, position }): Delivery => {
      const body = rawType ? codec.encode(record) : Buffer.from(codec.toJson(record));
      const request = {
        method: params.method,
        headers: { ...headers, "idempotency-key": position.id },
        body,
      };
      return { request, failures: { toConnect: 0, other: 0 } };
    })
    .mapAsync(params.concurrency, attempt)
    .forEach(() => {});
}

function describe({ status, headers, body }: Answer, { url, redact }: Endpoint): string {
  const start = `${url.origin} answered ${status}`;
  if (status >= 300 && status < 400) {
    const target = URL.parse(headers.location ?? "", url.href)?.origin ?? url.origin;
    return `${start}, a redirect ${target === url.origin ? "to another path" : `to ${redact(target)}`}.`;
  }
  // A refusal of credentials often quotes a part of them, which could not be found and hidden.
  const shown = [401, 403, 407].includes(status)
    ? ""
    : redact(body)
        .replace(/[\s\p{Cc}]+/gu, " ")
        .trim();
  return shown === "" ? `${start}.` : `${start}: ${shown.length > 300 ? `${shown.slice(0, 300)}…` : shown}`;
}

function cureFor(status: number): string {
  if (status >= 300 && status < 400) return "Set `url` to the address that takes the records.";
  return `Check \`url\` and the credentials, or put ${status} in \`retry-on\` or \`dead-letter-on\`.`;
}
