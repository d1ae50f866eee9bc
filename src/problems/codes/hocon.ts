export const hoconCodes = [] as const;
