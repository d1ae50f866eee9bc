import { createServer, type Server } from "node:http";
import type { Registry } from "prom-client";
import type { StreamletRunner } from "../runner/runner.ts";
import { podContract } from "./pod-contract.ts";

/** Answers Kubernetes' probes and Prometheus. A failed streamlet exits, so one that answers at all is live. */
export function adminServer(runner: StreamletRunner): Server {
  let metrics: Promise<Registry> | undefined;
  return createServer(async (request, response) => {
    const path = request.url?.split("?")[0];
    if (path === podContract.livenessPath) {
      response.end("live\n");
    } else if (path === podContract.readinessPath) {
      response.writeHead(runner.healthy ? 200 : 503).end(runner.healthy ? "ready\n" : "not ready\n");
    } else if (path === podContract.metricsPath) {
      metrics ??= import("./metrics.ts").then(({ metricsOf }) => metricsOf(runner));
      const registry = await metrics;
      response.setHeader("content-type", registry.contentType).end(await registry.metrics());
    } else {
      response.writeHead(404).end();
    }
  });
}
