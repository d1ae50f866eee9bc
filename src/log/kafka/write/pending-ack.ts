import { deferred } from "../../../common/promises.ts";

/** The one promise that the records of a turn share, whichever partitions and batches they went to. */
export class PendingAck {
  readonly createdAt = performance.now();
  readonly outcome = deferred();
  /** The batches that hold some of its records and are not acknowledged yet. */
  outstanding = 0;
}
