export const engineCodes = [
  "engine-unsupported-schema",
  "engine-unsupported-setting",
  "engine-unavailable",
  "invalid-time-field",
  "invalid-sql",
  "needs-kafka",
  "no-local-command",
  "upgrade-changes-query",
] as const;
