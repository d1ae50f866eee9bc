import { join } from "node:path";
import { getOrCreate } from "../../common/collections.ts";
import { generatedFolder, type Project } from "../files/layout.ts";

/** `sensordata.Metrics` is the export `Metrics` in the scope `sensordata`. */
interface ClassName {
  /** `package` if the scope is an import specifier, as in `@acme/geo#Enricher`. */
  readonly kind: "module" | "package";
  readonly scope: string;
  readonly exportName: string;
}

const moduleExtension = /\.(?:m?[jt]s|[jt]sx)$/;
const notStreamlets = /\.(?:test|spec|bench|test-d|d)\.\w+$/;
const sourceRoot = /^(.*?\/)??src\/(?:main\/(?:typescript|javascript|scala|java)\/)?/;
const testFolder = /(?:^|\/)(?:tests?|__tests__|fixtures)\//;

export function parseClassName(className: string): ClassName {
  const kind = className.includes("#") ? "package" : "module";
  const at = className.lastIndexOf(kind === "package" ? "#" : ".");
  return { kind, scope: className.slice(0, Math.max(at, 0)), exportName: className.slice(at + 1) };
}

/** The author's modules by scope. `src/a/b/c.ts` is in two: its folder's, `a.b`, and its own, `a.b.c`. */
export function modulesByScope({ root, files }: Project): Map<string, string[]> {
  const scopes = new Map<string, string[]>();
  for (const file of files) {
    if (!moduleExtension.test(file) || notStreamlets.test(file)) continue;
    const [prefix = "", subProject = ""] = sourceRoot.exec(file) ?? [];
    if (file.startsWith(`${generatedFolder}/`) || testFolder.test(subProject)) continue;
    const segments = file.slice(prefix.length).replace(moduleExtension, "").normalize().split("/");
    for (const scope of [segments.slice(0, -1).join("."), segments.join(".")]) {
      getOrCreate(scopes, scope, () => []).push(join(root, file));
    }
  }
  return scopes;
}
