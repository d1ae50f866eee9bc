import { outlet, param, streamlet } from "streamwright";
import { Visit } from "#schemas/recommender";
import { tastes } from "./models.ts";

export const Visitors = streamlet({
  description: "Makes up visits, by each user in turn",
  outlets: { out: outlet(Visit, { key: "user" }) },
  params: { every: param.duration({ default: "2 seconds" }) },
  async logic({ outlets, params, clock, signal }) {
    for (let visits = 0; !signal.aborted; visits++) {
      await outlets.out.send({ user: visits % tastes.length, products: [0, 1, 2] });
      await clock.sleep(params.every);
    }
  },
});
