import { PropertyReader } from "../../log/kafka/properties/property-reader.ts";
import { saslSettings } from "../../log/kafka/properties/sasl.ts";
import { isProblemError } from "../../problems/problem.ts";
import type { Properties } from "../../streamlet/binding.ts";

/** Kafka client properties, as the parameters of KEDA's Kafka scaler. */
export interface KedaAccess {
  readonly address: { readonly bootstrapServers: string } | { readonly bootstrapServersFromEnv: string };
  readonly values: [parameter: string, value: string][];
  /** Those that KEDA looks up in the environment of the streamlet's container. */
  readonly variables: [parameter: string, variable: string][];
  readonly obstacles: { readonly reason: string; readonly hint: string }[];
}

const mechanisms = { PLAIN: "plaintext", "SCRAM-SHA-256": "scram_sha256", "SCRAM-SHA-512": "scram_sha512" };

const tlsParameters = {
  ca: "ssl.truststore.certificates",
  cert: "ssl.keystore.certificate.chain",
  key: "ssl.keystore.key",
  keyPassword: "ssl.key.password",
};

const ownScaler = "or remove `kubernetes.autoscaling` and write a ScaledObject of your own.";

export function kedaAccess(properties: Properties): KedaAccess {
  const obstacles: KedaAccess["obstacles"] = [];
  const obstruct = (reason: string, cure: string): void =>
    void obstacles.push({ reason, hint: `${cure}, ${ownScaler}` });
  const variableIn = (property: string, value: string): string | undefined => {
    const variable = /^\$\{env:([^{}]+)\}$/.exec(value)?.[1];
    if (variable === undefined && value.includes("${env:")) {
      obstruct(`\`${property}\` mixes text and a variable`, "Put the whole value in one variable");
    }
    return variable;
  };

  const servers = properties["bootstrap.servers"] ?? "";
  const serversVariable = variableIn("bootstrap.servers", servers);
  const address = serversVariable
    ? { bootstrapServersFromEnv: serversVariable }
    : { bootstrapServers: servers.replace(/\w+:\/\//g, "") };
  const access: KedaAccess = { address, values: [], variables: [], obstacles };
  const pass = (parameter: string, property: string, value: string): void => {
    const variable = variableIn(property, value);
    if (variable === undefined) access.values.push([parameter, value]);
    else access.variables.push([parameter, variable]);
  };

  const protocol = (properties["security.protocol"] ?? "PLAINTEXT").toUpperCase();
  if (protocol.includes("${")) obstruct("`security.protocol` is a variable", "Write it out");
  if (protocol.endsWith("SSL")) {
    access.values.push(["tls", "enable"]);
    for (const [parameter, property] of Object.entries(tlsParameters)) {
      if (properties[property] !== undefined) pass(parameter, property, properties[property]);
    }
    for (const property of ["ssl.truststore.location", "ssl.keystore.location"].filter(
      (it) => it in properties,
    )) {
      obstruct(
        `\`${property}\` is a file in the streamlet's pod`,
        "Give the certificates as PEM text or a variable",
      );
    }
  }
  if (protocol.startsWith("SASL")) {
    try {
      const { mechanism, username, password } = saslSettings(new UnexpandedProperties(properties));
      access.values.push(["sasl", mechanisms[mechanism]]);
      pass("username", "sasl.jaas.config", username);
      pass("password", "sasl.jaas.config", password);
    } catch (thrown) {
      if (!isProblemError(thrown)) throw thrown;
      obstruct(
        "`sasl.mechanism` and `sasl.jaas.config` do not spell out a PLAIN or SCRAM login",
        "Write them out, with variables for the user's name and password alone",
      );
    }
  }
  return access;
}

/** Variables belong to the pod's environment, so here they stay as they are written. */
class UnexpandedProperties extends PropertyReader {
  readonly #properties: Properties;

  constructor(properties: Properties) {
    super(properties);
    this.#properties = properties;
  }

  override text(name: string): string | undefined {
    return this.#properties[name]?.trim();
  }
}
