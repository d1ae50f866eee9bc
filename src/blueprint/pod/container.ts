import type { V1ContainerPort, V1EnvFromSource, V1Volume } from "@kubernetes/client-node";
import { repeats, withoutUndefined } from "../../common/collections.ts";
import type { PodSettings } from "../model/app.ts";
import {
  readBoolean,
  readChoice,
  readFields,
  readInteger,
  readList,
  readText,
  readValid,
  required,
  type Setting,
  unknownKey,
} from "../reading/setting.ts";
import { readResources } from "./resources.ts";
import { conflict } from "./rules.ts";
import { readObjectName, readOneOf, readVolumeMounts } from "./volumes.ts";

const variableName = {
  test: (name: string): boolean => /^[-._a-zA-Z][-.\w]*$/.test(name),
  expected: "the name of an environment variable",
  hint: "Use letters, digits and underscores, and do not start with a digit.",
};

const portName = {
  test: (name: string): boolean => name.length <= 15 && /^(?=.*[a-z])[a-z0-9]+(?:-[a-z0-9]+)*$/.test(name),
  expected: "a port's name",
  hint: "Use at most 15 lower-case letters, digits and single inner hyphens, with at least one letter.",
};

const ipAddress = {
  test: (text: string): boolean =>
    text.includes(":")
      ? URL.canParse(`tcp://[${text}]`)
      : /^\d{1,3}(?:\.\d{1,3}){3}$/.test(text) && text.split(".").every((part) => Number(part) < 256),
  expected: "an IP address",
  hint: 'Write one such as `"10.0.0.1"`.',
};

export function readContainer(container: Setting | undefined, volumes: readonly V1Volume[]): PodSettings {
  const fields = readFields(container, ["env", "env-from", "resources", "ports", "volume-mounts"]);
  return {
    env: readEnv(fields.env),
    envFrom: readList(fields["env-from"]).map(readEnvSource),
    resources: readResources(fields.resources),
    ports: readPorts(fields.ports),
    volumeMounts: readVolumeMounts(fields["volume-mounts"], volumes),
  };
}

function readEnv(list: Setting | undefined): PodSettings["env"] {
  const variables = readList(list).map((item) => {
    const keys = ["name", "value"] as const;
    const fields = readFields(item, keys, (other) => {
      if (!/^value-?from$/i.test(other.key)) return unknownKey(other, keys);
      const hint =
        "To take variables from a Secret, write `env-from = [{ secret-ref.name = <name> }]` beside `env`.";
      return other.report.error("unknown-key", `\`${other.path}\` is not a setting.`, other.keyPlace, hint);
    });
    const name = readValid(required(fields.name, "name", item), variableName);
    return { item, name, value: readText(fields.value) ?? "" };
  });
  for (const [{ item, name }] of repeats(variables, (variable) => variable.name)) {
    conflict(item, `sets \`${name}\` a second time`, "Remove one of the two.");
  }
  return variables.map(({ name = "", value }) => ({ name, value }));
}

function readEnvSource(item: Setting): V1EnvFromSource {
  const kinds = ["secret-ref", "config-map-ref"] as const;
  const fields = readFields(item, [...kinds, "prefix"]);
  const prefix = readValid(fields.prefix, variableName);
  const kind = readOneOf(item, fields, kinds);
  const source = kind && fields[kind];
  if (source === undefined) return {};
  const { name, optional } = readFields(source, ["name", "optional"]);
  const reference = withoutUndefined({ name: readObjectName(name, source), optional: readBoolean(optional) });
  return withoutUndefined({ prefix, [kind === "secret-ref" ? "secretRef" : "configMapRef"]: reference });
}

function readPorts(list: Setting | undefined): V1ContainerPort[] {
  const ports = readList(list).flatMap((item) => {
    const fields = readFields(item, ["container-port", "protocol", "name", "host-ip", "host-port"]);
    const containerPort = readInteger(required(fields["container-port"], "container-port", item), 1, 65535);
    const rest = {
      protocol: readChoice(fields.protocol, ["TCP", "UDP", "SCTP"]) ?? "TCP",
      name: readValid(fields.name, portName),
      hostIP: readValid(fields["host-ip"], ipAddress),
      hostPort: readInteger(fields["host-port"], 1, 65535),
    };
    return containerPort === undefined ? [] : [{ item, port: withoutUndefined({ containerPort, ...rest }) }];
  });
  const identities: Record<string, (port: V1ContainerPort) => unknown> = {
    name: ({ name }) => name,
    "container-port": ({ containerPort, protocol }) => `${containerPort}/${protocol}`,
    "host-port": ({ hostIP, hostPort, protocol }) => hostPort && `${hostIP}:${hostPort}/${protocol}`,
  };
  for (const [key, identity] of Object.entries(identities)) {
    for (const [{ item }] of repeats(ports, ({ port }) => identity(port))) {
      conflict(item, `has the same \`${key}\` as an earlier port`, "Change or remove one of the two.");
    }
  }
  return ports.map(({ port }) => port);
}
