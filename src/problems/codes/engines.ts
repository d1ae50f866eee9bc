export const engineCodes = [
  "engine-unsupported-schema",
  "engine-unsupported-setting",
  "engine-unavailable",
  "invalid-time-field",
  "invalid-sql",
  "upgrade-changes-query",
] as const;
