import { timingSafeEqual } from "node:crypto";
import type { IncomingMessage } from "node:http";

/** Even if markup did get into the page, it could run nothing and reach nobody. */
export const protectiveHeaders = {
  "content-security-policy": [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ].join("; "),
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-resource-policy": "same-origin",
  "referrer-policy": "same-origin",
  "x-content-type-options": "nosniff",
  "cache-control": "no-store",
} as const;

/** With any port, since a tunnel may forward ours from another. */
const loopbackHost = /^(?:127\.0\.0\.1|localhost|\[::1\])(?::\d+)?$/;

/**
 * Whether a request is the page's own, or that of somebody who was given its address. The key alone would keep
 * other sites and users out; the other checks hold even where a site has learnt it.
 */
export function isAllowed({ method, headers }: IncomingMessage, given: string, key: string): boolean {
  const [expected, actual] = [Buffer.from(key), Buffer.from(given)];
  if (expected.length !== actual.length || !timingSafeEqual(expected, actual)) return false;
  // A site's own name that has been pointed at this machine.
  if (!loopbackHost.test(headers.host ?? "")) return false;
  if (headers.origin !== undefined && headers.origin !== `http://${headers.host}`) return false;
  const isOwn = ["same-origin", "none", undefined].includes(headers["sec-fetch-site"]);
  // A link may lead here, as from an editor in the browser: its page can see nothing of ours.
  const isVisit = method === "GET" && headers["sec-fetch-dest"] === "document";
  return isOwn || isVisit;
}
