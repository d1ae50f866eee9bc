import { onnxRuntime } from "../../src/connectors/models/onnx-runtime.ts";
import {
  personal,
  products,
  tastes,
} from "../../templates/model-serving/src/main/typescript/recommender/models.ts";

export const model = personal();

export interface Visit {
  readonly user: number;
  readonly products: readonly number[];
}

/** Each user in turn, with every product. */
export function visit(index: number): Visit {
  return { user: index % tastes.length, products: products.map((_, product) => product) };
}

export interface Bare {
  readonly perSecond: number;
  /** By user and product. */
  readonly scores: readonly (readonly number[])[];
}

/** ONNX Runtime called in a loop, one visit a call. It is timed after the warm-up, for at most `seconds`. */
export async function bareModel(warmUp: number, records: number, seconds: number): Promise<Bare> {
  const { InferenceSession, Tensor } = onnxRuntime();
  const session = await InferenceSession.create(model, {});
  const score = ({ user, products }: Visit) =>
    session.run(
      {
        user: new Tensor("int64", BigInt64Array.of(BigInt(user)), []),
        products: new Tensor("int64", BigInt64Array.from(products, BigInt), [products.length]),
      },
      ["scores"],
    );
  const visits = tastes.map((_, user) => visit(user));
  const scores: number[][] = [];
  for (const each of visits) scores.push(Array.from((await score(each)).scores?.data ?? [], Number));
  for (let done = 0; done < warmUp; done++) await score(visits[done % visits.length] as Visit);

  const began = performance.now();
  let done = 0;
  while (done < records && performance.now() - began < seconds * 1000)
    await score(visits[done++ % visits.length] as Visit);
  const perSecond = (done / (performance.now() - began)) * 1000;
  await session.release();
  return { perSecond, scores };
}
