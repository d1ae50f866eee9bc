import { elementType, onnxModel } from "./onnx.ts";

/** How much each product, by its number, has to do with books, gardening and sport. */
export const products = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
  [0.6, 0.5, 0],
  [0, 0.4, 0.7],
  [0.5, 0, 0.4],
];

/** How much each user likes them. */
export const tastes = [
  [2, -1, -1],
  [-1, 2, 0],
  [-2, 0, 3],
  [1, 1.5, -2],
];

/** Takes everyone for the average customer. */
export const popular = () => factorModel(tastes.map(() => [0, 0.6, 0.1]));

/** Knows each user's taste. */
export const personal = () => factorModel(tastes);

/** A product's score is how well its row agrees with the user's, from 0 to 1. */
function factorModel(users: number[][]): Uint8Array {
  return onnxModel({
    inputs: {
      user: { type: elementType.int64, shape: [] },
      products: { type: elementType.int64, shape: ["count"] },
    },
    outputs: { scores: { type: elementType.float32, shape: ["count"] } },
    weights: { userRows: users, productRows: products },
    steps: [
      { operator: "Gather", inputs: ["userRows", "user"], output: "taste" },
      { operator: "MatMul", inputs: ["productRows", "taste"], output: "agreements" },
      { operator: "Gather", inputs: ["agreements", "products"], output: "wanted" },
      { operator: "Sigmoid", inputs: ["wanted"], output: "scores" },
    ],
  });
}
