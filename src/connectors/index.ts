export { httpIngress } from "./http-ingress.ts";
export { logger } from "./logger.ts";
