import { httpIngress } from "streamwright/connectors";
import { Visit } from "#schemas/recommender";

export const VisitIngress = httpIngress(Visit, { key: "user" });
