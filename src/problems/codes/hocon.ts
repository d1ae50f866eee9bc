export const hoconCodes = [
  "hocon-syntax",
  "hocon-lookalike",
  "hocon-encoding",
  "hocon-include-missing",
  "hocon-include-refused",
  "hocon-include-cycle",
  "hocon-unresolved",
  "hocon-cycle",
  "hocon-concatenation",
  "hocon-limit",
] as const;
