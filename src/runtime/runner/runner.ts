import { setMaxListeners } from "node:events";
import { deferred } from "../../common/promises.ts";
import { errorOf, failure } from "../../problems/problem.ts";
import type { Binding, InletBinding, OutletBinding } from "../../streamlet/binding.ts";
import type { Context } from "../../streamlet/context.ts";
import type { Streamlet } from "../../streamlet/streamlet.ts";
import type { Turn } from "../../streamlet/turn.ts";
import { millisecondsOf } from "../clock.ts";
import { repartitioner } from "../delivery/exactly-once/repartition.ts";
import { openTransactionalWriter } from "../delivery/exactly-once/transactional-writer.ts";
import type { Environment } from "../environment.ts";
import { openLeader } from "../lead/open-leader.ts";
import { openRecordWriter, type WriterEnvironment } from "../topics/record-writer.ts";
import { type Assembly, assemble } from "./assemble.ts";
import { untilListening } from "./listening.ts";
import { type Logic, shutDown } from "./shut-down.ts";

/** One streamlet, from its start to its stop or its first failure. */
export class StreamletRunner {
  /** Resolves once its inlets have their partitions and its server listens; never, if it ends before. */
  readonly ready: Promise<void>;
  /** Resolves when it has ended: with the failure that ended it, if one did. */
  readonly ended: Promise<Error | undefined>;
  readonly intakes: Assembly["intakes"];
  readonly outputs: Assembly["outputs"];
  readonly exactlyOnce: Assembly["exactlyOnce"];
  readonly #streamlet: Streamlet;
  readonly #binding: Binding;
  readonly #surroundings: Environment;
  readonly #assembly: Assembly;
  readonly #logic: Logic = { abort: new AbortController(), cleanUps: [], strayed: false };
  /** They fill its repartition topics. */
  readonly #repartitioners: StreamletRunner[] = [];
  readonly #onCaughtUp: (() => unknown)[] = [];
  readonly #stopping = deferred();
  readonly #failed = deferred();
  #state: "starting" | "running" | "stopping" = "starting";
  #failure: Error | undefined;
  #leads = false;

  constructor(streamlet: Streamlet, binding: Binding, surroundings: Environment) {
    const fail = (thrown: unknown): void => this.fail(thrown);
    this.#streamlet = streamlet;
    this.#binding = binding;
    this.#surroundings = surroundings;
    this.#assembly = assemble(streamlet, binding, surroundings, fail);
    ({ intakes: this.intakes, outputs: this.outputs, exactlyOnce: this.exactlyOnce } = this.#assembly);
    setMaxListeners(0, this.#logic.abort.signal);
    this.ready = new Promise((resolve) => this.#start(resolve).catch(fail));
    this.ended = this.#stopping.promise.then(async () => {
      await shutDown(this.#assembly, this.#logic, {
        log: surroundings.logger,
        failed: this.#failed.promise,
        fail,
      });
      await Promise.all(this.#repartitioners.map(({ ended }) => ended));
      return this.#failure;
    });
  }

  /** Whether it is doing its work: started, not stopping, holding no record, and in touch with its groups. */
  get healthy(): boolean {
    return (
      this.#state === "running" &&
      !this.#assembly.recovery.stalled &&
      this.#repartitioners.every(({ healthy }) => healthy) &&
      Object.values(this.intakes).every(({ connected }) => connected)
    );
  }

  get failure(): Error | undefined {
    return this.#failure ?? this.#repartitioners.find(({ failure }) => failure)?.failure;
  }

  /** Finishes the records in hand, commits them and leaves. */
  stop(): Promise<Error | undefined> {
    this.#state = "stopping";
    for (const intake of Object.values(this.intakes)) intake.stop();
    for (const run of this.#repartitioners) void run.stop();
    this.#stopping.resolve();
    return this.ended;
  }

  /** Stops without finishing the records in hand. What was done before is still committed. */
  fail(thrown: unknown): void {
    if (this.#logic.abort.signal.aborted && (thrown as Error | undefined)?.name === "AbortError") return;
    this.#failure ??= errorOf(thrown);
    this.#assembly.pipeline.halted = true;
    this.#failed.resolve();
    void this.stop();
  }

  /** For an exception that nothing caught, such as that of a `send` that was not awaited: nothing more is committed. */
  crash(thrown: unknown): void {
    this.fail(thrown);
    this.#logic.strayed = this.#failure !== undefined;
  }

  async #start(onReady: () => void): Promise<void> {
    const { connect, time, logger: log, host, port } = this.#surroundings;
    const topics = { connect, warn: (text: string) => log.warn(text), now: () => time.now() };
    const outlets = await this.#openOutlets(topics);
    await this.exactlyOnce.openChangelogs(topics);
    if (this.#state !== "starting") return;
    const logic = (async () => this.#streamlet.logic(this.#context(outlets, topics) as never))();
    this.#logic.ended = logic.catch((thrown) => this.fail(thrown));
    await this.#assembly.wiring.completedBy(logic);
    if (this.#state !== "starting") return;
    await this.#openInlets(topics);
    if (port !== undefined) await untilListening(host, port, this.#logic.abort.signal);
    if (this.#state !== "starting") return;
    this.#state = "running";
    onReady();
  }

  async #openOutlets(topics: WriterEnvironment): Promise<Context["outlets"]> {
    const { outlets, exactlyOnce } = this.#streamlet;
    const opened = Object.entries(outlets).map(async ([name, outlet]) => {
      const where = bound<OutletBinding>(this.#binding.outlets, name);
      const writer = await (exactlyOnce
        ? openTransactionalWriter(outlet, where, topics)
        : openRecordWriter(outlet, where.topic, topics));
      return [name, this.outputs.add(name, writer)] as const;
    });
    return Object.fromEntries(await Promise.all(opened));
  }

  async #openInlets(topics: WriterEnvironment): Promise<void> {
    const { inlets } = this.#streamlet;
    const bindingOf = (name: string): InletBinding => bound(this.#binding.inlets, name);
    for (const [name, inlet] of Object.entries(inlets)) {
      if (bindingOf(name).repartitions === undefined) continue;
      const run = new StreamletRunner(...repartitioner(name, inlet, this.#binding), {
        ...this.#surroundings,
        port: undefined,
      });
      run.ended.then((failure) => failure && this.fail(failure));
      this.#repartitioners.push(run);
    }
    // Broadcast inlets first, to their ends: they hold what the others' handlers look things up in.
    for (const broadcast of [true, false]) {
      const joining = Object.entries(this.intakes).filter(([name]) => inlets[name]?.broadcast === broadcast);
      await Promise.all(joining.map(([name, intake]) => intake.join(bindingOf(name), topics)));
      if (!broadcast) continue;
      await Promise.all(joining.map(([, intake]) => intake.finish()));
      for (const prepare of this.#onCaughtUp) if (this.#state === "starting") await prepare();
    }
    await Promise.all(this.#repartitioners.map(({ ready }) => ready));
  }

  #context(outlets: Context["outlets"], topics: WriterEnvironment): Context {
    const { streamlet: name, params, volumes, config } = this.#binding;
    const { time, logger: log, host, port } = this.#surroundings;
    const { signal } = this.#logic.abort;
    return {
      name,
      inlets: this.#assembly.flows,
      outlets,
      params,
      state: this.exactlyOnce.states,
      volumes,
      config,
      port,
      host,
      log,
      clock: {
        now: () => time.now(),
        sleep: (duration) => time.sleep(millisecondsOf(duration, "sleep"), signal),
      },
      signal,
      onCaughtUp: (prepare) => void this.#onCaughtUp.push(prepare),
      onStop: (cleanUp) => void this.#logic.cleanUps.push(cleanUp),
      lead: (work) => this.#lead(work, topics),
    };
  }

  #lead(work: (turn: Turn) => unknown, topics: WriterEnvironment): void {
    if (this.#leads) throw new TypeError("A streamlet can call `lead` only once.");
    if (Object.keys(this.intakes).length > 0)
      throw new TypeError("Only a source, which has no inlet, can `lead`.");
    this.#leads = true;
    const { pipeline, outputs } = this.#assembly;
    const fail = (thrown: unknown): void => this.fail(thrown);
    const { signal } = this.#logic.abort;
    const parts = { binding: this.#binding, log: this.#surroundings.logger, pipeline, signal, fail };
    const leader = pipeline
      .tracked(() => openLeader(work, { streamlet: this.#streamlet, outputs, topics }, parts))
      .catch(fail);
    this.#logic.cleanUps.push(async () => (await leader)?.leave());
  }
}

function bound<T>(ports: Readonly<Record<string, T>>, name: string): T {
  if (Object.hasOwn(ports, name)) return ports[name] as T;
  throw failure("binding-invalid", `The code has a port \`${name}\` that its configuration does not.`, {
    hint: "The image and the configuration are from different builds. Build and deploy again.",
  });
}
