import forge from "node-forge";
import { getOrCreate } from "../../../common/collections.ts";

/** Deriving a store's keys is slow by design, and every writer and member asks for the same store. */
const opened = new Map<string, string>();

/** Node's own reader cannot do this: it refuses a store without a key, and trusts whatever a key store holds. */
export function pkcs12ToPem(store: Buffer, password: string): string {
  return getOrCreate(opened, `${store.toString("base64")} ${password}`, () => open(store, password));
}

function open(store: Buffer, password: string): string {
  const { asn1, pem, pkcs12, pki } = forge;
  const { safeContents } = pkcs12.pkcs12FromAsn1(asn1.fromDer(store.toString("binary")), password);
  const block = (type: string, value: forge.asn1.Asn1): string =>
    pem.encode({ type, body: asn1.toDer(value).getBytes() });
  // Forge understands RSA alone, and hands over all else as it found it.
  return safeContents
    .flatMap(({ safeBags }) => safeBags)
    .map((bag) => {
      if (bag.type === pki.oids.certBag)
        return bag.cert ? pki.certificateToPem(bag.cert) : block("CERTIFICATE", bag.asn1);
      return bag.key ? pki.privateKeyToPem(bag.key) : block("PRIVATE KEY", bag.asn1);
    })
    .join("");
}
