import { failure } from "../../problems/problem.ts";

/** An image's name, with Docker's short forms spelled out. */
export interface Reference {
  /** With its port, if any. Docker Hub is `docker.io`. */
  readonly host: string;
  readonly repository: string;
  readonly tag?: string;
  readonly digest?: string;
}

export const dockerHub = "docker.io";

const hostPattern = /^(?:[a-z\d](?:[a-z\d.-]*[a-z\d])?|\[[a-f\d:]+\])(?::\d{1,5})?$/i;
const componentPattern = /^[a-z\d]+(?:(?:[._]|__|-+)[a-z\d]+)*$/;
const tagPattern = /^\w[\w.-]{0,127}$/;
export const digestPattern = /^sha256:[a-f\d]{64}$/;

export function parseReference(text: string): Reference {
  const invalid = (why: string): Error =>
    failure("image-reference-invalid", `\`${withoutLogin(text)}\` is not the name of an image: ${why}.`, {
      hint: "Write it as `registry.example.com/team/app:1.0`. Credentials come from `docker login`.",
    });
  if (text.includes("://")) throw invalid("it must not start with a scheme");
  const [, name = "", tag, digest] = /^([^@]*?)(?::([^:/@]*))?(?:@(.*))?$/s.exec(text) ?? [];
  const [first = "", ...rest] = name.split("/");
  const hasHost = rest.length > 0 && (/[.:]/.test(first) || first === "localhost");
  const host = hasHost ? canonicalHost(first) : dockerHub;
  const path = hasHost ? rest : [first, ...rest];
  if (digest !== undefined && !digestPattern.test(digest)) {
    throw invalid("`@` must be followed by `sha256:` and 64 hexadecimal digits");
  }
  if (!hostPattern.test(host) || !URL.canParse(`https://${host}`))
    throw invalid("its registry is not a host");
  if (!path.every((component) => componentPattern.test(component)) || name.length > 255) {
    throw invalid("a repository is up to 255 lower-case letters and digits, joined by `.`, `_`, `-` or `/`");
  }
  if (tag !== undefined && !tagPattern.test(tag)) {
    throw invalid(
      "a tag is up to 128 letters, digits, `_`, `.` and `-`, and starts with neither of the last two",
    );
  }
  if (host === dockerHub && path.length === 1) path.unshift("library");
  return { host, repository: path.join("/"), tag, digest };
}

export function formatReference({ host, repository, tag, digest }: Reference): string {
  return `${host}/${repository}${tag ? `:${tag}` : ""}${digest ? `@${digest}` : ""}`;
}

export function canonicalHost(host: string): string {
  const lower = host.toLowerCase();
  return lower === "index.docker.io" || lower === "registry-1.docker.io" ? dockerHub : lower;
}

function withoutLogin(text: string): string {
  return text.replace(/^(\w+:\/\/)?.*@(?!sha\d*:)/s, "$1***@");
}
