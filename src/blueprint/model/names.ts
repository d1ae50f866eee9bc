/** Kubernetes' limit for a DNS label and for a label's value. */
export const longestName = 63;

const hashLength = 8;

/** The id of the application in this package. Empty if the name has no letter or digit to make one from. */
export function appIdOf(packageName: string): string {
  return trimEdges(asLabel(packageName.replace(/^@[^/]*\//, "")).slice(0, longestName));
}

/** The name of a streamlet's Deployment and container. */
export function workloadName(appId: string, streamlet: string): string {
  const name = `${appId}-${streamlet}`;
  return fitted(name, asLabel(name), longestName);
}

/** The name of a server's Service, which unlike other names must start with a letter. */
export function serviceName(appId: string, streamlet: string): string {
  const suffix = "-service";
  return lettered(`${appId}-${streamlet}`, longestName - suffix.length) + suffix;
}

/** The name of a FlinkDeployment or a SparkApplication. Operators name Services after it, and Flink's allows 45. */
export function jobName(appId: string, streamlet: string): string {
  return lettered(`${appId}-${streamlet}`, 45);
}

/** Any text as the value of a Kubernetes label. */
export function labelValue(text: string): string {
  return fitted(text, text.replace(/[^A-Za-z0-9._-]+/g, "-"), longestName);
}

/** Whether this is lower-case letters, digits and inner hyphens, of any length. */
export function isLabel(name: string): boolean {
  return /^[a-z0-9](?:[-a-z0-9]*[a-z0-9])?$/.test(name);
}

/** The cure for a name that is not a label. */
export function labelHint(name: string): string {
  const label = trimEdges(asLabel(name.replace(/([a-z\d])([A-Z])/g, "$1-$2").replace(/\s+/g, "-")));
  const example = label === "" || label.length > longestName ? "" : `, as in \`${label}\``;
  return `Use lower-case letters, digits and inner hyphens${example}.`;
}

function lettered(name: string, room: number): string {
  return fitted(name, trimEdges(asLabel(name)).replace(/^(?![a-z])/, "s"), room);
}

/** The name itself where it fits. Whatever has to be changed gains a hash, so that it stays distinct. */
function fitted(name: string, valid: string, room: number): string {
  if (name === trimEdges(valid) && name.length <= room) return name;
  // Not imported: it is slow to load, and most runs never come here.
  const { createHash } = process.getBuiltinModule("node:crypto");
  const hash = createHash("sha256").update(name).digest("hex").slice(0, hashLength);
  const start = trimEdges(trimEdges(valid).slice(0, room - hashLength - 1));
  return start === "" ? hash : `${start}-${hash}`;
}

function asLabel(text: string): string {
  return text
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[_.]/g, "-")
    .replace(/[^-a-z0-9]/g, "");
}

function trimEdges(text: string): string {
  return text.replace(/^[-._]+|(?<![-._])[-._]+$/g, "");
}

export const rootKeys: readonly string[] = ["cloudflow", "streamwright"];

export const defaultCluster = "default";

/** Whether this can name most kinds of Kubernetes object. */
export function isSubdomain(text: string): boolean {
  return text.length <= 253 && text.split(".").every(isLabel);
}
