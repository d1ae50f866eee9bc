import { type Param, param } from "../../streamlet/index.ts";

export type AuthParams = Record<"auth-type" | "auth-user" | "auth-password" | "auth-token", Param<string>>;
export type RequestParams = AuthParams & Record<"max-pending" | "idle-timeout", Param<number>>;

/** What the HTTP and gRPC servers share. It is by their names that the password and token are kept secret. */
export function requestParams(): RequestParams {
  return {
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
  };
}

function credential(type: string): Param<string> {
  return param.string({
    default: "",
    when: { "auth-type": type },
    description: `For ${type} authentication`,
  });
}
