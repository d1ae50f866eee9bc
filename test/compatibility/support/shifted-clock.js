// Loaded with `--import`: sets a process's clock back, so that hours can pass between two runs.
const now = Date.now;
const behind = Number(process.env.CLOCK_BEHIND_MS);
Date.now = () => now() - behind;
