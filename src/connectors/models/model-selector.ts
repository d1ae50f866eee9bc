import { backOff, halfJitter } from "../../common/back-off.ts";
import { oneAtATime } from "../../common/promises.ts";
import { type Context, isOutage } from "../../streamlet/index.ts";
import { messageOf } from "../errors.ts";
import { isNotFound, isServerFault } from "./errors.ts";
import { formatVersion, type ModelUpdate } from "./model-update.ts";
import type { ServedModel } from "./served-model.ts";

type Load = (update: ModelUpdate, label: string) => Promise<ServedModel>;

/** Of the models that wait to be tried, the oldest are forgotten beyond this. */
const mostWaitingBytes = 64 * 2 ** 20;
const retryMs = { first: 500, longest: 10_000 };

/**
 * Decides which model serves: the newest that loads. That rule gives one answer whether a replica saw the control
 * records one by one or reads them all at its start, so replicas agree and nothing has to be stored.
 */
export class ModelSelector {
  readonly #load: Load;
  readonly #context: Pick<Context, "log" | "clock" | "signal">;
  readonly #onFirstModel: () => void;
  /** Newer than the current model, and not refused. The newest is last. */
  #waiting: ModelUpdate[] = [];
  readonly #retiring = new Set<Promise<void>>();
  /** What was last said of each, so that retries do not repeat it. */
  readonly #reported = new WeakMap<ModelUpdate, string>();
  #current: ServedModel | undefined;
  #begun = false;
  readonly #inTurn = oneAtATime();
  #retries = 0;
  #retryIsDue = false;

  constructor(load: Load, context: Pick<Context, "log" | "clock" | "signal">, onFirstModel: () => void) {
    this.#load = load;
    this.#context = context;
    this.#onFirstModel = onFirstModel;
  }

  /** Not to be read before the first model. */
  get current(): ServedModel {
    return this.#current as ServedModel;
  }

  /** Until `begin` it only takes note, so that a start does not load every model there has been. */
  offer(update: ModelUpdate): Promise<void> | undefined {
    const waiting = this.#waiting;
    waiting.push(update);
    if (update.data) {
      let bytes = waiting.reduce((total, { data }) => total + (data?.length ?? 0), 0);
      while (bytes > mostWaitingBytes && waiting.length > 2) bytes -= waiting.shift()?.data?.length ?? 0;
    }
    return this.#begun ? this.#choose() : undefined;
  }

  async begin(): Promise<void> {
    this.#begun = true;
    await this.#choose();
    if (this.#current !== undefined || this.#context.signal.aborted) return;
    this.#context.log.warn(
      "There is no model yet. Records wait in their topic until one from the inlet `models` loads.",
    );
  }

  /** A call that has outlasted the stop's patience keeps its model open. A load is not waited for. */
  async close(): Promise<void> {
    await Promise.all([...this.#retiring, this.#current?.retire()]);
  }

  /** One at a time, so that a slow load cannot overtake a newer one. */
  #choose(): Promise<void> {
    return this.#inTurn(() => this.#tryNewestFirst());
  }

  async #tryNewestFirst(): Promise<void> {
    for (const update of this.#waiting.toReversed()) {
      if (this.#context.signal.aborted) return;
      const label = update.version ? `${update.name}:${update.version}` : update.name;
      try {
        check(update);
        const model = await this.#load(update, label);
        if (this.#context.signal.aborted) return model.retire();
        this.#serve(model);
        this.#waiting.splice(0, this.#waiting.indexOf(update) + 1);
        break;
      } catch (thrown) {
        if (this.#context.signal.aborted) return;
        const state = isOutage(thrown) ? "out of reach" : isNotFound(thrown) ? "not found" : "refused";
        // Were a server's word final, one bad moment would leave this replica on another model than the rest.
        const isFinal = state === "refused" && !isServerFault(thrown);
        this.#report(update, label, state, isFinal, thrown);
        if (isFinal) this.#waiting = this.#waiting.filter((each) => each !== update);
        // No older one is tried: after a restart, that would bring back a model that was replaced.
        if (state === "out of reach") break;
      }
    }
    if (this.#waiting.length > 0) this.#retryLater();
    else this.#retries = 0;
  }

  #serve(model: ServedModel): void {
    const old = this.#current;
    this.#current = model;
    this.#context.log.info({ model: model.label }, `Serving the model \`${model.label}\`.`);
    if (old === undefined) {
      this.#onFirstModel();
    } else {
      const retired = old.retire().then(() => void this.#retiring.delete(retired));
      this.#retiring.add(retired);
    }
  }

  #report(update: ModelUpdate, label: string, state: string, isFinal: boolean, thrown: unknown): void {
    if (this.#reported.get(update) === state) return;
    this.#reported.set(update, state);
    const still = this.#current ? `, so \`${this.#current.label}\` goes on serving` : "";
    const again = isFinal ? "" : " It will be tried again.";
    const message = `The model \`${label}\` is ${state}${still}.${again} ${messageOf(thrown)}`;
    this.#context.log.error({ model: label }, message);
  }

  #retryLater(): void {
    if (this.#retryIsDue) return;
    this.#retryIsDue = true;
    void this.#context.clock
      .sleep(backOff(++this.#retries, retryMs.first, retryMs.longest, halfJitter))
      .then(() => {
        this.#retryIsDue = false;
        return this.#choose();
      });
  }
}

function check({ name, formatVersion: version = formatVersion }: ModelUpdate): void {
  if (version > formatVersion) {
    throw new Error(
      `Its record is of format ${version}, and this release reads ${formatVersion}. Upgrade Streamwright.`,
    );
  }
  if (name === "") throw new Error("Its `name` is empty.");
}
