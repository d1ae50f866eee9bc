export function isPinned(image: string): boolean {
  return image.includes("@");
}

export function pullPolicyOf(image: string): string {
  return isPinned(image) ? "IfNotPresent" : "Always";
}

export function repositoryOf(image: string): string {
  return image.replace(/@.*/, "").replace(/:[^/]*$/, "");
}
