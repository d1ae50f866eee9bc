import { connect, isIP, type Socket } from "node:net";
import { connect as connectTls } from "node:tls";
import KafkajsConnection, { type ApiCall } from "kafkajs/src/network/connection.js";
import { deferred } from "../../../common/promises.ts";
import { failure, messageOf } from "../../../problems/problem.ts";
import { type Address, parseAddress } from "../address.ts";
import type { ConnectionSettings } from "../properties/connection-settings.ts";
import { RetriableError } from "../protocol/errors.ts";
import { request } from "../protocol/requests.ts";
import { BulkWrites } from "./bulk-writes.ts";
import { framedReads } from "./framing.ts";
import { stopIdleTimer } from "./idle-timer.ts";
import { authenticationFailure, socketError } from "./socket-errors.ts";

/** The key of a request that every broker takes. */
const METADATA = 3;
const KEEP_ALIVE_MS = 60_000;
/** The share of a SASL session that is left when it is renewed. */
const RENEW_WITH_LEFT = 0.15;

/** Errors are thrown to whoever can judge them, so kafkajs has nothing to log. */
const silent = { namespace: () => silent, debug() {}, info() {}, warn() {}, error() {} };

/** One socket to one broker, on which kafkajs frames requests and authenticates. After an error it stays ended. */
export class Connection {
  /** Resolves when requests can be sent. */
  readonly ready: Promise<void>;
  readonly #address: string;
  readonly #settings: ConnectionSettings;
  readonly #wire: KafkajsConnection;
  readonly #bulkWrites = new BulkWrites();
  readonly #interrupted = deferred<never>();
  #versions = new Map<number, { minVersion: number; maxVersion: number }>();
  #endedBy: Error | undefined;

  constructor(address: string, settings: ConnectionSettings) {
    this.#address = address;
    this.#settings = settings;
    this.#wire = new KafkajsConnection({
      clientId: settings.clientId,
      sasl: settings.sasl && { ...settings.sasl },
      logger: silent,
      socketFactory: ({ onConnect }: { onConnect: () => void }) => this.#openSocket(onConnect),
      // We keep the time ourselves: kafkajs would poll for overdue requests ten times a second.
      connectionTimeout: 2 ** 31 - 1,
      enforceRequestTimeout: false,
    });
    stopIdleTimer(this.#wire.requestQueue);
    const handshake = Promise.race([this.#handshake(), this.#interrupted.promise]);
    this.ready = this.#within(settings.connectTimeoutMs, handshake);
  }

  get ended(): boolean {
    return this.#endedBy !== undefined;
  }

  /** The answer's error codes are left for the caller to judge. */
  async send<Response>(call: ApiCall<Response>, timeoutMs: number): Promise<Response> {
    await this.ready;
    const { apiKey, apiVersion, apiName } = call.request;
    const spoken = this.#versions.get(apiKey);
    if (spoken === undefined || apiVersion < spoken.minVersion || apiVersion > spoken.maxVersion) {
      const message = `The broker at ${this.#address} does not speak version ${apiVersion} of ${apiName}.`;
      throw failure("kafka-request-refused", message, {
        hint: "Streamwright needs Kafka 2.4 or later.",
      });
    }
    return this.#within(timeoutMs, this.#transmit(call));
  }

  /** Whatever is pending rejects with `error`. */
  end(error: Error): void {
    if (this.#endedBy !== undefined) return;
    this.#endedBy = error;
    this.#interrupted.reject(error);
    this.#wire.rejectRequests(error);
    void this.#wire.disconnect();
    // With an error, as only that makes kafkajs clear the timer of a connection that is still being made.
    this.#wire.socket?.destroy(error);
  }

  #openSocket(onConnect: () => void): Socket {
    const { tls } = this.#settings;
    const { host, port } = parseAddress(this.#address) as Address;
    const server = isIP(host) ? { host, port } : { host, port, servername: host };
    const notKafka = (): void =>
      this.end(new RetriableError(`${this.#address} does not answer as Kafka does`));
    const onread = framedReads((frame) => {
      try {
        this.#wire.processData(frame);
      } catch {
        notKafka();
      }
    }, notKafka);
    const options = { ...tls, ...server, onread };
    const socket = tls ? connectTls(options, onConnect) : connect({ host, port, onread }, onConnect);
    const closed = (): void => this.end(new RetriableError(`${this.#address} closed the connection`));
    socket
      .on("error", (error) => this.end(socketError(this.#address, error)))
      .on("end", closed)
      .on("close", closed);
    this.#bulkWrites.attachTo(socket);
    return socket.setNoDelay(true).setKeepAlive(true, KEEP_ALIVE_MS);
  }

  async #handshake(): Promise<void> {
    await this.#wire.connect();
    const { apiVersions } = await this.#transmit(request("ApiVersions", {}));
    this.#versions = new Map(apiVersions.map((api) => [api.apiKey, api]));
    if (!this.#versions.has(METADATA)) {
      // Retriable, as another process can have a broker's address while that is away.
      this.end(new RetriableError(`${this.#address} is not a broker, but perhaps a controller`));
      throw this.#endedBy;
    }
    this.#wire.setVersions(Object.fromEntries(this.#versions));
    this.#wire.setSupportAuthenticationProtocol(true);
    await this.#wire.authenticate();
    // kafkajs renews ten seconds early, so a shorter session before every request, which the broker refuses.
    this.#wire.reauthenticationThreshold = Math.round(
      this.#wire.sessionLifetime.toNumber() * RENEW_WITH_LEFT,
    );
  }

  #transmit<Response>({ request, response }: ApiCall<Response>): Promise<Response> {
    if (request.bulk !== undefined) this.#bulkWrites.follow(request.apiKey, request.bulk);
    return this.#wire.send({
      request,
      response: { decode: response.decode, parse: (answer: Response) => answer },
    });
  }

  async #within<T>(timeoutMs: number, work: Promise<T>): Promise<T> {
    let pending = true;
    const giveUp = (): void => {
      if (pending)
        this.end(new RetriableError(`${this.#address} did not answer within ${timeoutMs / 1000} s`));
    };
    // After a look at the socket: if this process was the one that stalled, the answer is waiting there.
    const timer = setTimeout(() => setImmediate(giveUp), timeoutMs);
    try {
      return await work;
    } catch (error) {
      const unreadable = `the answer of ${this.#address} could not be read (${messageOf(error)})`;
      this.end(authenticationFailure(this.#address, error) ?? new RetriableError(unreadable));
      throw this.#endedBy;
    } finally {
      pending = false;
      clearTimeout(timer);
    }
  }
}
