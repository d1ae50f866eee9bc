import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { cachePath } from "../../src/project/installation.ts";
import { available, onPath } from "../support/toolchain.ts";

const version = "v1.9.3";
const folder = cachePath(`grpcurl-${version}`);
const isBuilt = () => existsSync(join(folder, "grpcurl"));

export const hasGrpcurl = available("Go, to build grpcurl with", isBuilt() || onPath("go"));

/** The folder of a gRPC client that shares no code with ours. The first call builds it. */
export function grpcurlFolder() {
  if (isBuilt()) return folder;
  const program = `github.com/fullstorydev/grpcurl/cmd/grpcurl@${version}`;
  execFileSync("go", ["install", "-gcflags=all=-N -l -dwarf=false", program], {
    env: { ...process.env, CGO_ENABLED: "0", GOBIN: folder },
    stdio: "inherit",
  });
  return folder;
}
