package streamwright.engines.flink;

import java.io.IOException;
import java.util.List;
import org.apache.flink.api.connector.source.SourceEvent;
import org.apache.flink.api.connector.source.SplitEnumerator;
import org.apache.flink.api.connector.source.SplitEnumeratorContext;
import org.apache.flink.connector.kafka.source.enumerator.KafkaSourceEnumState;
import org.apache.flink.connector.kafka.source.split.KafkaPartitionSplit;
import streamwright.engines.InletTime;
import streamwright.engines.LateRecords;

/** The job manager's share of a `TimedSource`. */
final class TimedEnumerator implements SplitEnumerator<KafkaPartitionSplit, KafkaSourceEnumState> {
  private final SplitEnumerator<KafkaPartitionSplit, KafkaSourceEnumState> kafka;
  private final SplitEnumeratorContext<KafkaPartitionSplit> context;
  private final InletTimes times;
  private final LateRecords late;

  /** Null until a reader reports. */
  private InletTime time;

  TimedEnumerator(
      SplitEnumerator<KafkaPartitionSplit, KafkaSourceEnumState> kafka,
      SplitEnumeratorContext<KafkaPartitionSplit> context,
      InletTimes times) {
    this.kafka = kafka;
    this.context = context;
    this.times = times;
    late =
        new LateRecords(
            "The inlet `%s` has late records, which a query drops if it has closed their time"
                .formatted(times.inlet.name()));
  }

  @Override
  public void handleSourceEvent(int task, SourceEvent event) {
    if (!(event instanceof TimedReader.Report report)) {
      kafka.handleSourceEvent(task, event);
      return;
    }
    if (time == null) time = times.start();
    time.advance(report.reading(), report.positions());
    late.add(report.late());
    long watermark = time.watermark();
    if (watermark > report.watermark())
      context.sendEventToSourceReader(task, new TimedReader.Answer(watermark));
  }

  /** A task has failed and goes back to a checkpoint, so what it reported no longer holds. */
  @Override
  public void addSplitsBack(List<KafkaPartitionSplit> splits, int task) {
    forgetTime();
    kafka.addSplitsBack(splits, task);
  }

  @Override
  public void close() throws IOException {
    forgetTime();
    late.flush();
    kafka.close();
  }

  private void forgetTime() {
    if (time != null) times.stop(time);
    time = null;
  }

  @Override
  public void start() {
    kafka.start();
  }

  @Override
  public void addReader(int task) {
    kafka.addReader(task);
  }

  @Override
  public void handleSplitRequest(int task, String host) {
    kafka.handleSplitRequest(task, host);
  }

  @Override
  public KafkaSourceEnumState snapshotState(long checkpoint) throws Exception {
    return kafka.snapshotState(checkpoint);
  }
}
