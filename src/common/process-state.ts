/** A process is `foreign` if it runs as another user, so that we may not signal it. */
export function processState(pid: number): "ours" | "foreign" | "gone" {
  try {
    process.kill(pid, 0);
    return "ours";
  } catch (thrown) {
    return (thrown as NodeJS.ErrnoException).code === "EPERM" ? "foreign" : "gone";
  }
}
