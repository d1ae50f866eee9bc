import { execFileSync } from "node:child_process";

/** Tests that run the command must run today's source. */
export default function build() {
  execFileSync(process.execPath, ["scripts/build.js"], { stdio: "inherit" });
}
