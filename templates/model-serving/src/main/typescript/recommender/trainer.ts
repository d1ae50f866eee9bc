import { outlet, param, streamlet } from "streamwright";
import { ModelUpdate } from "streamwright/connectors";
import { personal, popular } from "./models.ts";

export const Trainer = streamlet({
  description: "Stands in for a training job: publishes a simple model, and later a better one",
  outlets: { out: outlet(ModelUpdate) },
  params: { "training-time": param.duration({ default: "1 minute" }) },
  async logic({ outlets, params, clock, signal }) {
    await outlets.out.send({ name: "popular", data: popular() });
    await clock.sleep(params["training-time"]);
    if (!signal.aborted) await outlets.out.send({ name: "personal", data: personal() });
  },
});
