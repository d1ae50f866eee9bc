export const kubeCodes = [] as const;
