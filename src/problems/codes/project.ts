export const projectCodes = ["file-unreadable"] as const;
