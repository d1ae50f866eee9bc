import type { RequestQueue } from "kafkajs/src/network/connection.js";

/**
 * After its first answer, a kafkajs connection looks for held-back requests every millisecond for as long as
 * it lives. This lets it look only while there are some.
 */
export function stopIdleTimer(queue: RequestQueue): void {
  const schedule = queue.scheduleCheckPendingRequests.bind(queue);
  queue.scheduleCheckPendingRequests = () => {
    if (queue.pending.length > 0) schedule();
  };
}
