import { appMetadata } from "../model/metadata.ts";
import { type Secret, secretText, typeOf } from "../model/objects.ts";
import type { Release } from "../model/release.ts";

export interface RegistryLogin {
  readonly registry: string;
  readonly username: string;
  readonly password: string;
}

const key = ".dockerconfigjson";
const dockerHub = /^(?:(?:index|registry-1)\.)?docker\.io$/;

/** With a dot, which no streamlet's Secret has. */
export function pullSecretName(appId: string): string {
  return `${appId}.pull`;
}

export function withPullSecret(release: Release): Release {
  return { ...release, pullSecrets: [...new Set([...release.pullSecrets, pullSecretName(release.app.id)])] };
}

/** Adds a login to those that the Secret has for other registries. */
export function pullSecret(appId: string, namespace: string, login: RegistryLogin, earlier?: Secret): Secret {
  const { username, password } = login;
  const host = login.registry.replace(/^https?:\/\//, "").replace(/\/(?:v[12]\/?)?$/, "");
  const auth = Buffer.from(`${username}:${password}`).toString("base64");
  const auths = {
    // The API server accepts only JSON here.
    ...JSON.parse(secretText(earlier, key) ?? "{}").auths,
    [dockerHub.test(host) ? "https://index.docker.io/v1/" : host]: { username, password, auth },
  };
  return {
    ...typeOf("Secret"),
    metadata: appMetadata(appId, namespace, pullSecretName(appId)),
    type: "kubernetes.io/dockerconfigjson",
    stringData: { [key]: JSON.stringify({ auths }) },
  };
}
