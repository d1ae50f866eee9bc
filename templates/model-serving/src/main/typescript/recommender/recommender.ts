import { modelServer, onnxScorer, type Tensors } from "streamwright/connectors";
import { Recommendation, type ScoredProduct, Visit } from "#schemas/recommender";

export const Recommender = modelServer({
  input: Visit,
  output: Recommendation,
  key: "user",
  scorer: onnxScorer(),
  sample: { user: 0n, products: [0n, 1n] },
  features({ user, products }) {
    // ONNX would count such an index from the end, and score somebody else.
    if ([user, ...products].some((id) => id < 0n)) throw new Error("An id is negative.");
    return {
      user: { shape: [], data: BigInt64Array.of(user) },
      products: { shape: [products.length], data: BigInt64Array.from(products) },
    };
  },
  result: (visit, prediction) => ({ user: visit.user, ranking: prediction ? ranked(visit, prediction) : [] }),
});

function ranked({ products }: Visit, { scores }: Tensors): ScoredProduct[] {
  if (scores?.data.length !== products.length)
    throw new Error("`scores` must have a value for each product.");
  return products
    .map((product, at) => ({ product, score: Number(scores.data[at]) }))
    .sort((a, b) => b.score - a.score)
    .map(({ product, score }) => ({ product, score: Math.round(score * 1000) / 1000 }));
}
