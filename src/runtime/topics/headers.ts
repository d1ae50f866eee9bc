import type { Header, StoredRecord } from "../../log/log.ts";

/** On a record of a repartition topic: the partition that it came from, whose order it is still in. */
const originHeader = "streamwright-origin";

export function headerOf({ headers }: StoredRecord, wanted: string): Uint8Array | undefined {
  for (const { name, value } of headers) if (name === wanted) return value ?? undefined;
  return undefined;
}

/** What `originHeader` says, if the record has it. */
export function originPartitionOf(record: StoredRecord): number | undefined {
  return headerOf(record, originHeader)?.reduce((number, digit) => number * 10 + digit - 0x30, 0);
}

/** Adds `originHeader` to a record's others. Records in a row mostly get one array, which the log encodes once. */
export function originWriter(): (own: readonly Header[], partition: number) => readonly Header[] {
  let last: { own: readonly Header[]; partition: number; headers: readonly Header[] } | undefined;
  return (own, partition) => {
    if (last?.own !== own || last.partition !== partition)
      last = {
        own,
        partition,
        headers: [...own, { name: originHeader, value: Buffer.from(String(partition)) }],
      };
    return last.headers;
  };
}
