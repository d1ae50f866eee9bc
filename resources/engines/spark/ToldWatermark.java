package streamwright.spark;

import org.apache.spark.sql.execution.streaming.runtime.MicroBatchExecution;
import org.apache.spark.sql.execution.streaming.runtime.MultipleWatermarkPolicy;
import org.apache.spark.sql.execution.streaming.runtime.WatermarkTracker;

/**
 * Takes the place of a running query's own tracker. Spark asks it between batches, runs a batch if
 * the watermark has moved, and keeps that in the checkpoint.
 */
final class ToldWatermark extends WatermarkTracker {
  private final MicroBatchExecution execution;
  private volatile long told;

  /** Only once the query has begun a batch, by when it has restored its watermark. */
  ToldWatermark(MicroBatchExecution execution) {
    super(MultipleWatermarkPolicy.apply("min"), execution.logicalPlan());
    this.execution = execution;
    setWatermark(execution.watermarkTracker().currentWatermark());
    execution.watermarkTracker_$eq(this);
  }

  void tell(long watermark) {
    told = watermark;
  }

  @Override
  public synchronized long currentWatermark() {
    long next = told;
    if (next > super.currentWatermark()) {
      setWatermark(next);
      // An idle query has already worked out its next batch for the old watermark, and would fail.
      execution.lastExecution().watermarkPropagator().purge(Long.MAX_VALUE);
    }
    return super.currentWatermark();
  }
}
