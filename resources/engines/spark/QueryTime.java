package streamwright.spark;

import java.util.HashMap;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.LongStream;
import org.apache.kafka.common.TopicPartition;
import org.apache.spark.network.util.JavaUtils;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.plans.logical.Join;
import org.apache.spark.sql.execution.streaming.runtime.MicroBatchExecution;
import org.apache.spark.sql.execution.streaming.runtime.StreamingQueryWrapper;
import org.apache.spark.sql.streaming.StreamingQuery;
import streamwright.engines.Inlet;
import streamwright.engines.InletTime;
import streamwright.engines.Job;
import streamwright.engines.Outlet;
import streamwright.engines.Upstream;

/**
 * Sets a running query's watermark. Spark's own follows the newest record, whatever is still to
 * come, so the plan keeps that out of the way with a delay longer than any time.
 */
final class QueryTime implements AutoCloseable {
  /** Ten thousand years. */
  static final String ENDLESS_DELAY = "3652500 days";

  private static final String IDLE_SETTING = "spark.streamwright.idleTimeout";
  private static final Pattern OWN_WATERMARK =
      Pattern.compile("(?is)\\bWATERMARK\\b.*\\bDELAY\\s+OF\\s+INTERVAL\\b");

  private final Query query;
  private final MicroBatchExecution execution;
  private final Map<Inlet, InletTime> times = new HashMap<>();
  private final boolean followsFastest;

  /** A join drops a record at the watermark itself, which is punctual. */
  private final long marginMs;

  private ToldWatermark watermark;

  QueryTime(Job job, Query query, StreamingQuery running) {
    this.query = query;
    execution = (MicroBatchExecution) ((StreamingQueryWrapper) running).streamingQuery();
    var spark = running.sparkSession();
    followsFastest =
        spark.conf().get("spark.sql.streaming.multipleWatermarkPolicy").equalsIgnoreCase("max");
    marginMs = query.records().queryExecution().analyzed().exists(Join.class::isInstance) ? 1 : 0;
    long idleMs = JavaUtils.timeStringAsMs(spark.conf().get(IDLE_SETTING, "10s").replace(" ", ""));
    // As in Spark itself, a silent inlet holds the others back.
    for (Inlet inlet : query.inlets()) {
      if (!query.readings().containsKey(inlet)) continue;
      times.put(inlet, new InletTime(inlet, new Upstream(job), idleMs, () -> InletTime.UNKNOWN));
    }
  }

  /** None where Spark keeps the time: in a test's one batch, and under a `WATERMARK` clause. */
  static Map<Inlet, Readings> readingsFor(Job job, Outlet outlet, SparkSession spark) {
    Map<Inlet, Readings> all = new HashMap<>();
    if (job.json().path("bounded").asBoolean() || OWN_WATERMARK.matcher(outlet.sql()).find())
      return all;
    for (Inlet inlet : job.inlets()) {
      if (inlet.timeField() != null) all.put(inlet, new Readings());
    }
    all.values().forEach(spark.sparkContext()::register);
    return all;
  }

  /** `positions` are those after a finished batch. */
  void advance(Map<Inlet, Map<TopicPartition, Long>> positions) {
    times.forEach(
        (inlet, time) -> time.advance(query.readings().get(inlet).take(), positions.get(inlet)));
    LongStream each = times.values().stream().mapToLong(InletTime::watermark);
    long chosen = (followsFastest ? each.max() : each.min()).orElse(InletTime.UNKNOWN);
    if (chosen == InletTime.UNKNOWN) return;
    if (watermark == null) watermark = new ToldWatermark(execution);
    watermark.tell(chosen - marginMs);
  }

  @Override
  public void close() {
    times.values().forEach(InletTime::close);
  }
}
