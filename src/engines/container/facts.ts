import type { EngineFacts } from "../engine.ts";

export const containerFacts = {
  image: undefined,
  scalesBy: "processes",
  resumesFrom: "group",
  resumesTransactions: false,
} satisfies EngineFacts;
