import type { Logger, Param } from "../../streamlet/index.ts";
import type { ModelUpdate } from "./model-update.ts";

export type ScorerParams = Readonly<Record<string, Param>>;

export interface ScorerContext<P extends ScorerParams = ScorerParams> {
  readonly params: { readonly [Name in keyof P]: P[Name] extends Param<infer T> ? T : never };
  readonly log: Logger;
  /** Aborts when the streamlet stops. */
  readonly signal: AbortSignal;
}

/** Makes models of control records. */
export interface Scorer<Features, Prediction, P extends ScorerParams = Record<never, never>> {
  /** They become the streamlet's. */
  readonly params?: P;
  /** The default of the parameter `concurrency`; 1 if left out. */
  readonly concurrency?: number;
  /** Runs once at each start. If it throws, the streamlet ends. */
  prepare?(context: ScorerContext<P>): unknown;
  /** If it throws, the model is refused; if the error is an outage, it is tried again. */
  load(
    update: ModelUpdate,
    context: ScorerContext<P>,
  ): Model<Features, Prediction> | PromiseLike<Model<Features, Prediction>>;
}

export interface Model<Features, Prediction> {
  score(features: Features): Prediction | PromiseLike<Prediction>;
  /** Called once it is replaced, after its last `score` has ended. */
  close?(): unknown;
}

/** Values in row-major order. The class of `data` is the tensor's type. */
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

/** A model's inputs or outputs, by name. */
export type Tensors = Readonly<Record<string, Tensor>>;
