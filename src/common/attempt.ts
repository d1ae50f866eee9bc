/** What `action` gives, or undefined if it throws: for a failure whose cause makes no difference. */
export function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
