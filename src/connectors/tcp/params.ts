import { param } from "../../streamlet/index.ts";

const lineParams = () => ({
  "max-line-size": param.size({ default: "1 MiB", description: "The longest line that it reads" }),
});

export const tcpIngressParams = () => ({
  ...lineParams(),
  acknowledge: param.boolean({
    default: false,
    description: "Whether it tells clients how many records Kafka has",
  }),
});

export type TcpIngressParams = ReturnType<typeof tcpIngressParams>;

export const tcpClientParams = () => ({
  ...lineParams(),
  host: param.string({
    pattern: /[\w.-]+|[\da-f]*:[\da-f]*:[\da-f:.]*/i,
    description: "The server's name or address",
  }),
  port: param.int({ description: "The server's port" }),
  "reconnect-delay": param.duration({
    default: "1 second",
    description: "The wait before it connects again",
  }),
});

export type TcpClientParams = ReturnType<typeof tcpClientParams>;
