import type { RecordBatch, StoredRecord } from "../../log/log.ts";
import type { InletBinding } from "../../streamlet/binding.ts";
import { type Provenance, partitionOrigin, provenanceReader } from "../topics/provenance.ts";

/** Up to this many records at the end of a partition each get their own position. There is time for that then. */
const mostExact = 100;

export type ProvenanceOf = (record: StoredRecord) => Provenance | undefined;

/**
 * Says where the records of an inlet's batches began. One that does not say so itself begins here, if anybody needs
 * to know. Those of a large batch share its range of offsets, so that all which is made of them shares its headers.
 */
export function provenancesOf(
  { relayed, repartitions }: InletBinding,
  isFollowed: boolean,
): (batch: RecordBatch) => ProvenanceOf {
  // In any other topic the header is that of another application, whose graph is not known here.
  const stated: ProvenanceOf = relayed || repartitions ? provenanceReader() : () => undefined;
  if (!relayed && !isFollowed) return () => stated;
  return (batch) => {
    const { records, next, end } = batch;
    const origin = partitionOrigin(batch);
    const between = (from: number, to: number): Provenance => ({ kind: "offsets", origin, from, to });
    if (records.length <= mostExact && next >= end)
      return (record) => stated(record) ?? between(record.offset, record.offset);
    const shared = between(records[0]?.offset ?? next, records.at(-1)?.offset ?? next);
    return (record) => stated(record) ?? shared;
  };
}
