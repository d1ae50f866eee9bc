export const blueprintCodes = [] as const;
