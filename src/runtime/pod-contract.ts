/** What an image, its Deployment and the process inside agree on. Deployed objects depend on these values. */
export const podContract = {
  /** The streamlet's name follows as the only argument. */
  command: ["node", "/app/main.mjs"],
  bindingFolder: "/etc/streamwright",
  bindingFile: "binding.json",
  serverPort: 3000,
  adminPort: 2050,
  livenessPath: "/live",
  readinessPath: "/ready",
  metricsPath: "/metrics",
  /** The longest that a streamlet takes to stop after SIGTERM. */
  stopSeconds: 25,
  user: 1000,
} as const;
