import { createHash, timingSafeEqual } from "node:crypto";
import { withEnvironment } from "../environment.ts";
import { Refusal } from "./refusal.ts";

type Settings = Readonly<Record<"auth-type" | "auth-user" | "auth-password" | "auth-token", string>>;

export interface Authentication {
  /** For `WWW-Authenticate`. */
  readonly challenge: string;
  /** Undefined if this `Authorization` header may pass. */
  refusalOf(header: string | undefined): Refusal | undefined;
}

export function authenticationOf(settings: Settings): Authentication {
  const type = settings["auth-type"];
  if (type === "none") {
    // Verification refuses this too, but not that of an earlier release, and a slip must not leave a server open.
    if (settings["auth-user"] || settings["auth-password"] || settings["auth-token"])
      throw new Error("Credentials are set, but `auth-type` is none. Make it basic or bearer.");
    return { challenge: "", refusalOf: () => undefined };
  }

  const scheme = type === "basic" ? "Basic" : "Bearer";
  const expected = digest(credentialOf(settings));
  return {
    challenge: `${scheme} realm="streamwright"${type === "basic" ? ', charset="UTF-8"' : ""}`,
    refusalOf(header = "") {
      const [, givenType, given = ""] = /^(\S+) +(\S+)$/.exec(header) ?? [];
      if (givenType?.toLowerCase() !== type)
        return new Refusal("unauthenticated", `Send the header \`Authorization: ${scheme} …\`.`);
      const credential = type === "basic" ? Buffer.from(given, "base64") : given;
      // Digests have one length, so the time taken tells nothing of the secret's.
      if (timingSafeEqual(digest(credential), expected)) return undefined;
      return new Refusal("unauthenticated", "The credentials are wrong.");
    },
  };
}

function credentialOf(settings: Settings): string {
  // A Secret that was made from a file often ends in a line break.
  const read = (name: keyof Settings): string => {
    const value = withEnvironment(settings[name], `\`${name}\``).replace(/[\r\n]+$/, "");
    if (value === "") throw new Error(`\`${name}\` is empty, or only a line break.`);
    return value;
  };
  if (settings["auth-type"] === "basic") return `${read("auth-user")}:${read("auth-password")}`;
  const token = read("auth-token");
  if (/^[!-~]+$/.test(token)) return token;
  throw new Error("`auth-token` must be ASCII with no spaces, and without the word Bearer.");
}

function digest(credential: string | Buffer): Buffer {
  return createHash("sha256").update(credential).digest();
}
