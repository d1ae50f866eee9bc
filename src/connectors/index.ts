export { consoleEgress } from "./console-egress.ts";
export { type GeneratorOptions, generator, type Tick } from "./generator/generator.ts";
export type { Random } from "./generator/random.ts";
export { httpIngress } from "./http-ingress.ts";
export { logger } from "./logger.ts";
export { merge } from "./merge.ts";
export { split } from "./split.ts";
