export const engineCodes = [
  "engine-unsupported-schema",
  "engine-unsupported-setting",
  "engine-unavailable",
  "invalid-time-field",
  "invalid-sql",
] as const;
