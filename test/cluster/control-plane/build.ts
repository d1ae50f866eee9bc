import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import { publishFolder } from "../../../src/processes/publish-folder.ts";
import { cachePath } from "../../../src/project/installation.ts";

const moduleFolder = import.meta.dirname;
const moduleFile = (name: string) => readFileSync(join(moduleFolder, name), "utf8");

const contentKey = createHash("sha256")
  .update(moduleFile("go.mod"))
  .update(moduleFile("go.sum"))
  .digest("hex");

/** Holds etcd, kube-apiserver, kube-controller-manager and kubectl, once they are built. */
export const binaries = cachePath(`control-plane-${contentKey.slice(0, 16)}`);

export function buildControlPlane() {
  return publishFolder(binaries, async (draft) => {
    console.error(`Building the Kubernetes control plane into ${binaries}. This takes minutes, once.`);
    // Without optimisation and debug data the build is far shorter, and the tests ask little of the result.
    const flags = ["-gcflags=all=-N -l -dwarf=false", `-ldflags=-s -w ${versionStamp()}`];
    execFileSync("go", ["build", ...flags, "-o", `${draft}/`, "tool"], {
      cwd: moduleFolder,
      env: { ...process.env, CGO_ENABLED: "0", GOGC: "400" },
      stdio: "inherit",
    });
    renameSync(join(draft, "server"), join(draft, "etcd"));
  });
}

/** The servers choose their default features by their own version, which only the linker can tell them. */
function versionStamp() {
  const version = /k8s\.io\/kubernetes (v\S+)/.exec(moduleFile("go.mod"))![1];
  return `-X k8s.io/component-base/version.gitVersion=${version}`;
}
