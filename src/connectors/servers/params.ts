import { type Param, param } from "../../streamlet/index.ts";

/** What the HTTP and gRPC servers share. It is by their names that the password and token are kept secret. */
const requestParams = () => ({
  "max-pending": param.int({ default: 1000, description: "How many requests may wait for Kafka" }),
  "idle-timeout": param.duration({
    default: "5 minutes",
    description: "How long a request may send nothing; 0 for no limit",
  }),
  "auth-type": param.string({
    default: "none",
    pattern: /none|basic|bearer/,
    description: "How clients prove who they are",
  }),
  "auth-user": credential("basic"),
  "auth-password": credential("basic"),
  "auth-token": credential("bearer"),
});

export const httpIngressParams = () => ({
  "max-body-size": param.size({ default: "1 MiB", description: "The largest record that it reads" }),
  "max-request-size": param.size({ default: 0, description: "The most in one request; 0 for no limit" }),
  ...requestParams(),
});

export type HttpIngressParams = ReturnType<typeof httpIngressParams>;

export const grpcIngressParams = () => ({
  "max-message-size": param.size({ default: "1 MiB", description: "The largest message that it reads" }),
  ...requestParams(),
});

export type GrpcIngressParams = ReturnType<typeof grpcIngressParams>;

function credential(type: string): Param<string> {
  return param.string({
    default: "",
    when: { "auth-type": type },
    description: `For ${type} authentication`,
  });
}
