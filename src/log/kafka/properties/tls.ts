import { createPrivateKey, type KeyObject, X509Certificate } from "node:crypto";
import { readFile } from "node:fs/promises";
import type { ConnectionOptions } from "node:tls";
import { invalid, type PropertyReader } from "./property-reader.ts";

type TlsSettings = Pick<
  ConnectionOptions,
  "ca" | "cert" | "key" | "minVersion" | "maxVersion" | "checkServerIdentity"
>;

/** What a store holds, as PEM text, and the property that named it. */
interface KeyStore {
  readonly source: string;
  readonly pem: string;
}

const VERSIONS = ["TLSv1.2", "TLSv1.3"] as const;
const JAVA_ONLY_SIGNATURES = ["feedfeed", "cececece"];
const PEM_BLOCK = /-----BEGIN ([A-Z0-9 ]+)-----([^-]*)-----END \1-----/g;

export async function tlsSettings(properties: PropertyReader): Promise<TlsSettings> {
  const trusted = await readStore(properties, "ssl.truststore", ["certificates"]);
  const own = await readStore(properties, "ssl.keystore", ["key", "certificate.chain"]);
  const keyPassword = properties.text("ssl.key.password");
  const anyHost = properties.choice("ssl.endpoint.identification.algorithm", ["https", ""]) === "";
  return {
    ...versions(properties),
    ...(trusted && { ca: certificatesIn(trusted).map(String) }),
    ...(own && identityIn(own, keyPassword)),
    ...(anyHost && { checkServerIdentity: acceptAnyHost }),
  };
}

function acceptAnyHost(): undefined {}

function versions(properties: PropertyReader): TlsSettings {
  const newest = properties.choice("ssl.protocol", ["TLS", ...VERSIONS]);
  const enabled = properties.list("ssl.enabled.protocols") ?? VERSIONS;
  const usable = VERSIONS.filter(
    (each) => enabled.includes(each) && (each === "TLSv1.2" || newest !== "TLSv1.2"),
  );
  const [minVersion] = usable;
  if (minVersion !== undefined) return { minVersion, maxVersion: usable.at(-1) ?? minVersion };
  throw invalid("ssl.enabled.protocols", "leaves no version of TLS to use", "Enable `TLSv1.2` or `TLSv1.3`.");
}

/** A file is known by its contents: Java's default type is JKS, yet its keytool has long written PKCS#12. */
async function readStore(
  properties: PropertyReader,
  store: string,
  inline: string[],
): Promise<KeyStore | undefined> {
  properties.choice(`${store}.type`, ["PEM", "PKCS12", "JKS"]);
  const source = `${store}.location`;
  const location = properties.text(source);
  const password = properties.text(`${store}.password`);
  const pem = inline.map((part) => properties.text(`${store}.${part}`) ?? "").join("");
  if (!location) return pem === "" ? undefined : { source: `${store}.${inline[0]}`, pem };
  if (pem !== "") throw invalid(source, "is set beside PEM text for the same store", "Keep one of the two.");

  const bytes = await readFile(location).catch((error: NodeJS.ErrnoException) => {
    throw invalid(
      source,
      `names a file that cannot be read (${error.code})`,
      "Check the path where this runs.",
    );
  });
  if (bytes.length === 0) throw invalid(source, "names an empty file", "Check how the file was made.");
  // PEM is ASCII, so dropping zero bytes is all that it takes to read the UTF-16 that PowerShell writes.
  const text = bytes.toString("latin1").replaceAll("\0", "");
  if (text.includes("-----BEGIN ")) return { source, pem: text };
  if (JAVA_ONLY_SIGNATURES.includes(bytes.toString("hex", 0, 4))) {
    throw invalid(
      source,
      "names a JKS store, which only Java reads",
      "Convert it: `keytool -importkeystore -srckeystore old.jks -destkeystore new.p12 -deststoretype PKCS12`.",
    );
  }
  const { pkcs12ToPem } = await import("./pkcs12.ts");
  try {
    return { source, pem: pkcs12ToPem(bytes, password ?? "") };
  } catch {
    throw invalid(
      source,
      "names a file that does not open as PEM or PKCS#12",
      `Check it, and \`${store}.password\`.`,
    );
  }
}

/** Line breaks are put back, as a properties file turns those of inline PEM into spaces. */
function blocksIn({ pem }: KeyStore, kind: string): string[] {
  return [...pem.matchAll(PEM_BLOCK)]
    .filter(([, label]) => label?.endsWith(kind))
    .map(([, label, body]) => {
      const lines = body?.replace(/\s/g, "").replace(/.{1,64}/g, "$&\n");
      return `-----BEGIN ${label}-----\n${lines}-----END ${label}-----\n`;
    });
}

function certificatesIn(store: KeyStore): X509Certificate[] {
  const hint = "It should hold X.509 certificates.";
  const blocks = blocksIn(store, "CERTIFICATE");
  if (blocks.length === 0) throw invalid(store.source, "comes with no certificate", hint);
  try {
    return blocks.map((block) => new X509Certificate(block));
  } catch {
    throw invalid(store.source, "comes with a damaged certificate", hint);
  }
}

function identityIn(store: KeyStore, passphrase: string | undefined): TlsSettings {
  let key: KeyObject;
  try {
    key = createPrivateKey({ key: blocksIn(store, "PRIVATE KEY")[0] ?? "", passphrase: passphrase ?? "" });
  } catch {
    throw invalid(
      store.source,
      "comes with no private key that can be read",
      "Check it, and `ssl.key.password`.",
    );
  }
  const chain = certificatesIn(store);
  const own = chain.find((certificate) => certificate.checkPrivateKey(key));
  if (own === undefined)
    throw invalid(store.source, "has no certificate for its key", "Add the key's certificate.");
  const cert = [own, ...chain.filter((certificate) => certificate !== own)].join("");
  return { cert, key: key.export({ type: "pkcs8", format: "pem" }) };
}
