export const kafkaCodes = [] as const;
