export interface Address {
  readonly host: string;
  readonly port: number;
}

/** Reads `host:port` or `[v6]:port`. As in Java, a listener's name may stand before it: `SSL://host:port`. */
export function parseAddress(text: string): Address | undefined {
  const [, bracketed, bare, port] =
    /^(?:[\w-]+:\/\/)?(?:\[([\w:.%-]+)\]|([\w:.%-]+)):(\d+)$/.exec(text) ?? [];
  const host = bracketed ?? bare;
  return host === undefined || Number(port) < 1 || Number(port) > 65_535
    ? undefined
    : { host, port: Number(port) };
}

export function formatAddress({ host, port }: Address): string {
  return host.includes(":") && !host.startsWith("[") ? `[${host}]:${port}` : `${host}:${port}`;
}
