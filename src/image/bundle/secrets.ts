import { readFileSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { pathFrom } from "../../common/paths.ts";
import { readSource } from "../../problems/source-text.ts";
import { kindOf, scriptFile } from "./files.ts";

/** What editors and people add to the name of a copy: `local.conf.bak`, `.env~`. */
const copySuffix = /(?:~|#|\.(?:bak|orig|old|save|sw[a-p]|\d+))+$/;

const credentialFile =
  /(?:^|\/)(?:\.env(?:rc|[._-][^/]*)?|[^/]*\.env|[._](?:npmrc|yarnrc(?:\.yml)?|netrc|pgpass|pypirc|git-credentials|htpasswd|dockercfg|dockerconfigjson)|(?:[^/]*\.)?kubeconfig|\.?local\.conf|\.(?:git|ssh|aws|azure|kube|docker|gnupg)\/.*)$/;
const keyFile =
  /(?:^|\/)id_(?:rsa|dsa|ecdsa|ed25519)$|\.(?:key|p8|pk8|p12|pfx|ppk|jks|jceks|keystore|keytab)$/;
const privateKey = /-----BEGIN [A-Z\d ]*PRIVATE KEY[A-Z ]*-----.{0,200}?[A-Za-z\d+/]{40}/s;
const largestSearched = 1 << 20;

const configurationFile =
  /\.(?:conf|hocon|properties)$|^(?:application|local)(?:[.-][\w-]+)?\.(?:json|ya?ml)$/;
const namedSecret =
  /(?:^|[._-])(?:secrets?|credentials?)(?:\.[\w-]+)?\.(?:json|ya?ml|toml|ini|txt)$|^(?:secrets?|credentials?)$/;

/** Why a file may get into no image, whoever owns it. The name of a link's target counts too. */
export function whySecret(file: string, root: string): string | undefined {
  const names = namesOf(file, root);
  if (names.some((name) => credentialFile.test(name))) return "it may hold credentials";
  return names.some((name) => keyFile.test(name)) || holdsPrivateKey(file) ? "it is a key file" : undefined;
}

/** Why one of the author's own files stays out. A published package's `credentials.json` is no secret. */
export function whyPrivate(file: string, root: string): string | undefined {
  const names = namesOf(file, root).map((name) => basename(name));
  if (names.some((name) => configurationFile.test(name)) || isJsonConfiguration(file))
    return "it is configuration";
  return names.some((name) => namedSecret.test(name)) ? "it may hold credentials" : whySecret(file, root);
}

/** Decides which of an application's own files stay out of its image, and remembers them. */
export class SecretFilter {
  /** Each file that was kept out, and why. */
  readonly withheld = new Map<string, string>();
  readonly #root: string;
  readonly #configuration = new Set<string>();

  /** What `configurationFiles` include is configuration too, whatever its name. */
  constructor(root: string, configurationFiles: readonly string[]) {
    this.#root = root;
    for (const file of configurationFiles) this.#addConfiguration(file);
  }

  whyWithheld(file: string): string | undefined {
    const reason = this.#configuration.has(realpathSync(file))
      ? "it is configuration"
      : whyPrivate(file, this.#root);
    if (reason) this.withheld.set(file, reason);
    return reason;
  }

  #addConfiguration(file: string): void {
    if (kindOf(file) !== "file" || this.#configuration.has(realpathSync(file))) return;
    this.#configuration.add(realpathSync(file));
    for (const [, name = ""] of readSource(file).matchAll(/\binclude\s+(?:\w+\s*\(\s*)*"+([^"]+)"/g)) {
      for (const folder of [dirname(file), this.#root]) {
        for (const ending of ["", ".conf", ".json"]) this.#addConfiguration(resolve(folder, name + ending));
      }
    }
  }
}

function namesOf(file: string, root: string): string[] {
  return [file, realpathSync(file)].map((path) => pathFrom(root, path).toLowerCase().replace(copySuffix, ""));
}

/** `--conf` takes JSON too, under any name. */
function isJsonConfiguration(file: string): boolean {
  if (!/(?<![\\/]package)\.json$/i.test(file) || statSync(file).size > largestSearched) return false;
  return /"(?:streamwright|cloudflow)(?:"\s*:\s*\{|\.[\w.-]+"\s*:)/.test(readSource(file));
}

/** Code is not searched: libraries that parse keys spell out their first lines. */
function holdsPrivateKey(file: string): boolean {
  if (scriptFile.test(file) || /\.(?:node|wasm|so[.\d]*)$/.test(file)) return false;
  return (
    statSync(file).size <= largestSearched &&
    privateKey.test(readFileSync(file, "latin1").replaceAll("\0", ""))
  );
}
