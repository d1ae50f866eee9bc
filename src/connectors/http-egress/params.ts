import { param } from "../../streamlet/index.ts";
import type { ValuesOf } from "../types.ts";

const statuses = (description: string) =>
  param.string({ default: "", pattern: /[\s,]*(?:[3-5](?:\d\d|xx)(?:[\s,]+|$))*/, description });

export const httpEgressParams = () => ({
  url: param.string({
    pattern: /(?:https?:\/\/|\$\{(?:env|server):).+/i,
    description: "Where to send each record: a URL that starts with http:// or https://",
  }),
  method: param.string({ default: "POST", pattern: /POST|PUT|PATCH/, description: "The requests' method" }),
  token: param.string({ default: "", description: "A bearer token" }),
  username: param.string({ default: "", description: "For basic authentication" }),
  password: param.string({ default: "", description: "For basic authentication" }),
  concurrency: param.int({ default: 4, description: "How many records a replica may have under way" }),
  timeout: param.duration({ default: "10 seconds", description: "How long one request may take" }),
  "max-retries": param.int({ default: 8, description: "How often a record is sent again" }),
  "back-off": param.duration({ default: "500 ms", description: "The wait before the first retry" }),
  "max-back-off": param.duration({ default: "30 seconds", description: "What that wait doubles up to" }),
  "retry-on": statuses("Statuses to retry, such as `404, 5xx`"),
  "dead-letter-on": statuses("Statuses that set the record aside at once"),
  "stop-on": statuses("Statuses that end the streamlet"),
  "accept-on": statuses("Statuses beside 2xx that count as delivered"),
});

export type HttpEgressParams = ReturnType<typeof httpEgressParams>;
export type Settings = ValuesOf<HttpEgressParams>;
