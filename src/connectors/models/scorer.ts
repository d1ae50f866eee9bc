import type { Logger } from "../../streamlet/index.ts";
import type { None, Params, ValuesOf } from "../types.ts";
import type { ModelUpdate } from "./model-update.ts";

export type ScorerContext<P extends Params = Params> = {
  readonly params: ValuesOf<P>;
  readonly log: Logger;
  /** Aborts when the streamlet stops. */
  readonly signal: AbortSignal;
};

/**
 * Loads the model that a control record names, for `modelServer`.
 * @example const doubler: Scorer<number, number> = { load: () => ({ score: (amount) => 2 * amount }) };
 */
export interface Scorer<Features, Prediction, P extends Params = None> {
  /** They become the streamlet's. */
  readonly params?: P;
  /** The default of the parameter `concurrency`. @default 1 */
  readonly concurrency?: number;
  /** Runs once at each start. If it throws, the streamlet ends. */
  prepare?(context: ScorerContext<P>): unknown;
  /** If it throws, the model is refused; if the error is an outage, it is tried again. */
  load(
    update: ModelUpdate,
    context: ScorerContext<P>,
  ): Model<Features, Prediction> | PromiseLike<Model<Features, Prediction>>;
}

export type Model<Features, Prediction> = {
  score(features: Features): Prediction | PromiseLike<Prediction>;
  /** Called once it is replaced, after its last `score` has ended. */
  close?(): unknown;
};

/**
 * Values in row-major order. The class of `data` is the tensor's type.
 * @example const row: Tensor = { shape: [1, 3], data: Float32Array.of(5.1, 3.5, 1.4) };
 */
export interface Tensor {
  readonly shape: readonly number[];
  readonly data:
    | Float32Array
    | Float64Array
    | Int8Array
    | Int16Array
    | Int32Array
    | BigInt64Array
    | Uint8Array
    | Uint16Array
    | Uint32Array
    | BigUint64Array
    | readonly boolean[]
    | readonly string[];
}

/**
 * A model's inputs or outputs, by name.
 * @example const inputs: Tensors = { amount: { shape: [1], data: Float32Array.of(12.5) } };
 */
export type Tensors = Readonly<Record<string, Tensor>>;
