import { groupBy } from "../../../common/collections.ts";
import { invokeAsAttempt } from "../../tasks/attempt.ts";
import type { DeliveryMode } from "../delivery-mode.ts";
import { TaskManager } from "./task-manager.ts";
import { openTransactionalWriter } from "./transactional-writer.ts";

/** What a partition's records write, their changes to state and their offsets are committed in one transaction. */
export const exactlyOnce: DeliveryMode = {
  invoker: () => invokeAsAttempt,
  openWriter: openTransactionalWriter,
  consumersOf: (inlets, parts) =>
    [...groupBy(inlets, ({ binding }) => binding.group)].map(
      ([group, members]) => new TaskManager(group, members, parts),
    ),
};
