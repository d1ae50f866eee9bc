import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { param, streamlet } from "streamwright";

export const AlertDesk = streamlet({
  description: "Stands in for someone else's service, which takes only so many alerts a second",
  server: true,
  params: { rate: param.int({ default: 2, description: "How many alerts it takes in a second" }) },
  logic({ port, host, params, clock, log, onStop }) {
    let taken: number[] = [];

    const server = createServer((request, response) => {
      if (request.method !== "POST") return void response.writeHead(405, { allow: "POST" }).end();
      taken = taken.filter((time) => time > clock.now() - 1000);
      if (taken.length >= params.rate) {
        log.info("Too many alerts: answering 429");
        return void response.writeHead(429, { "retry-after": "1" }).end();
      }
      taken.push(clock.now());
      text(request).then(
        (alert) => {
          log.info(alert);
          response.writeHead(202).end();
        },
        () => response.destroy(),
      );
    }).listen(port, host);
    onStop(() => server.close());
  },
});
