import { logger } from "streamwright/connectors";
import { Recommendation } from "#schemas/recommender";

export const RecommendationLogger = logger(Recommendation);
