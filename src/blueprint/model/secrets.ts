import { secrecyOf, wordsOf } from "../../problems/secret-names.ts";
import { isJsonObject, type Json, type JsonObject } from "../../schema/schema.ts";

const mask = "********";

/** A streamlet that is called `token-counter` has no more secrets than any other. */
const namedSection = /^(?:(?:streamwright|cloudflow)\.)?(?:streamlets|topics|kafka-clusters)\.[^.]+\.?/;

/** Kafka clients replace this with a variable of the process in which they run. */
const placeholder = /^\$\{env:[^{}]+\}$/;

const passwordInUrl = /:\/\/(?:[^\s/:]*:(\S+)|([\w-]{20,}))@/g;
const assignment = /(?<![\w.-])([\w.-]+)"?\s*(?:=|(?<="):)\s*(?:"([^"]*)"|'([^']*)'|(?=([^\s;&,]+)))/g;
const secretText =
  /-----BEGIN [A-Z ]*PRIVATE KEY|^Bearer \S{8,}$|^Basic [A-Za-z0-9+/]{12,}=*$|\beyJ[\w-]+\.eyJ/;

/** A webhook's key is a long word in its address, after the host. */
const keyInAddress = /(?<=^https?:\/\/[^/?]+[/?].*)[\w-]{20,}/gi;

/** Whether a key, or a dotted path of keys, names a password, a token, a private key or the like. */
export function isSecretKey(path: string): boolean {
  return secrecyOf(wordsOf(path.replace(namedSection, ""))) !== undefined;
}

/** Whether this value must not be shown or stored, by its key or by what it holds. */
export function isSecret(path: string, value: string): boolean {
  if (value === "" || placeholder.test(value)) return false;
  const embedded = embeddedSecrets(value);
  if (secretText.test(value) || embedded.some((secret) => !placeholder.test(secret))) return true;
  // A JAAS entry whose passwords are all placeholders has nothing else to hide.
  return isSecretKey(path) && !(/jaas/i.test(path) && embedded.length > 0);
}

/** A copy that is safe to show. */
export function maskSecrets(json: JsonObject): JsonObject;
export function maskSecrets(json: Json): Json;
export function maskSecrets(json: Json): Json {
  return masked(json, "");
}

function masked(json: Json, path: string): Json {
  if (Array.isArray(json)) {
    // In `["--password", …]` it is the flag before that tells.
    const isSecretFlag = (item: Json | undefined): boolean =>
      typeof item === "string" && /^--?[\w.-]+$/.test(item) && isSecretKey(item);
    return json.map((item, index) =>
      isSecretFlag(item)
        ? item
        : masked(item, isSecretFlag(json[index - 1]) ? String(json[index - 1]) : path),
    );
  }
  if (!isJsonObject(json)) {
    if (json !== null && typeof json !== "boolean" && isSecret(path, String(json))) return mask;
    const isAddress = typeof json === "string" && /(?:^|params\.|parameters\.)url$/.test(path);
    return isAddress
      ? json.replace(keyInAddress, (word, at) => (json.endsWith("${env:", at) ? word : mask))
      : json;
  }
  return Object.fromEntries(
    Object.entries(json).map(([key, value]) => {
      // In `{ name = DB_PASSWORD, value = … }` it is the name that tells.
      const name =
        key === "value"
          ? [json.name, json.key].find((each) => typeof each === "string" && isSecretKey(each))
          : undefined;
      const shownKey = key.replace(passwordInUrl, `://${mask}@`);
      return [
        shownKey,
        masked(value, name === undefined ? (path === "" ? key : `${path}.${key}`) : String(name)),
      ];
    }),
  );
}

/** The passwords in URLs, JAAS entries, connection strings and JSON text. */
function embeddedSecrets(text: string): string[] {
  const options = [...text.matchAll(assignment)].filter(([, key = ""]) => isSecretKey(key));
  return [
    ...Array.from(text.matchAll(passwordInUrl), ([, password, token]) => password ?? token ?? ""),
    ...options.map(([, , double, single, bare]) => double ?? single ?? bare ?? ""),
  ];
}
