import type { Settings } from "./params.ts";

const outcomes = ["retry", "dead-letter", "stop", "accept"] as const;
export type Outcome = (typeof outcomes)[number];

/** Those that stop would meet every record alike, and so would empty the topic into its dead letters. */
const usual: Readonly<Record<string, Outcome>> = {
  "2xx": "accept",
  "4xx": "dead-letter",
  "5xx": "retry",
  ...Object.fromEntries([408, 425, 429].map((status) => [status, "retry"])),
  ...Object.fromEntries([401, 403, 404, 405, 407, 410, 415, 501].map((status) => [status, "stop"])),
};

/** What each status leads to. What is configured comes before the usual, and a status before its class. */
export function statusRules(settings: Settings): (status: number) => Outcome {
  const chosen: Record<string, Outcome> = {};
  for (const outcome of outcomes) {
    for (const status of settings[`${outcome}-on`].match(/\w+/g) ?? []) {
      if ((chosen[status] ?? outcome) !== outcome)
        throw new Error(
          `\`${chosen[status]}-on\` and \`${outcome}-on\` both have ${status}. Take it out of one.`,
        );
      chosen[status] = outcome;
    }
  }
  return (status) => {
    const family = `${Math.floor(status / 100)}xx`;
    return chosen[status] ?? chosen[family] ?? usual[status] ?? usual[family] ?? "stop";
  };
}
