import { failure, type ProblemError } from "../../../problems/problem.ts";
import { RetriableError } from "../protocol/errors.ts";

const CLAUSES: Readonly<Record<string, string>> = {
  ECONNREFUSED: "refused the connection",
  ECONNRESET: "closed the connection",
  EPIPE: "closed the connection",
  ENOTFOUND: "has a host name that is not known",
  EAI_AGAIN: "has a host name that could not be looked up",
  ERR_SSL_WRONG_VERSION_NUMBER: "does not speak TLS",
};

/** A certificate that either side turns down is final; every other socket error is retriable. */
export function socketError(address: string, error: NodeJS.ErrnoException): Error {
  const code = error.code ?? error.message;
  const denied = (what: string, hint: string): ProblemError =>
    failure("kafka-access-denied", `The broker at ${address} ${what} (${code}).`, { hint });
  if (code === "ERR_TLS_CERT_ALTNAME_INVALID") {
    return denied("has a certificate for another host", "Reach it by a name that its certificate lists.");
  }
  if (/ALERT_.*(CERTIFICATE|UNKNOWN_CA|HANDSHAKE_FAILURE|PROTOCOL_VERSION)/.test(code)) {
    return denied(
      "turned down the TLS handshake",
      "Check `ssl.enabled.protocols` and, if it wants a client certificate, the `ssl.keystore` properties.",
    );
  }
  if (/CERT|UNABLE_TO_VERIFY|INVALID_CA/.test(code)) {
    return denied(
      "has a certificate that is not trusted",
      "Give the certificate of its authority in `ssl.truststore.location` or `ssl.truststore.certificates`.",
    );
  }
  return new RetriableError(`${address} ${CLAUSES[code] ?? `could not be reached (${code})`}`);
}

/** In our own words, as the broker's may repeat the user's name. Undefined if `thrown` is about something else. */
export function authenticationFailure(address: string, thrown: unknown): ProblemError | undefined {
  const { name, type } = thrown as { name?: string; type?: string };
  if (type === "UNSUPPORTED_SASL_MECHANISM" || type === "ILLEGAL_SASL_STATE") {
    return failure("kafka-access-denied", `The broker at ${address} does not offer this kind of SASL.`, {
      hint: "Check `security.protocol`, `sasl.mechanism` and the port.",
    });
  }
  if (name !== "KafkaJSSASLAuthenticationError") return undefined;
  return failure(
    "kafka-access-denied",
    `The broker at ${address} did not accept the user name and password.`,
    {
      hint: "Check `sasl.jaas.config` and `sasl.mechanism`.",
    },
  );
}
