package streamwright.engines.flink;

import java.time.Instant;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.apache.flink.api.common.eventtime.Watermark;
import org.apache.flink.api.common.eventtime.WatermarkOutput;
import org.apache.flink.api.connector.source.ReaderOutput;
import org.apache.flink.api.connector.source.SourceEvent;
import org.apache.flink.api.connector.source.SourceReader;
import org.apache.flink.api.connector.source.SourceReaderContext;
import org.apache.flink.connector.kafka.source.split.KafkaPartitionSplit;
import org.apache.flink.core.io.InputStatus;
import org.apache.flink.table.data.RowData;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.TopicPartition;
import streamwright.engines.InletTime;
import streamwright.engines.Reading;

/** A task's share of a `TimedSource`. Flink calls it from one thread. */
final class TimedReader implements SourceReader<RowData, KafkaPartitionSplit> {
  private static final long REPORT_EVERY_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  /** `reading` and `late` cover the time since the last report. */
  record Report(Reading reading, Map<TopicPartition, Long> positions, long late, long watermark)
      implements SourceEvent {}

  record Answer(long watermark) implements SourceEvent {}

  private final SourceReader<RowData, KafkaPartitionSplit> kafka;
  private final SourceReaderContext context;
  private final boolean relayed;
  private final Map<TopicPartition, Long> positions = new HashMap<>();
  private Reading reading = new Reading();
  private long late;
  private long answered = InletTime.UNKNOWN;
  private long emitted = InletTime.UNKNOWN;
  private long reportedAt = System.nanoTime();

  TimedReader(
      SourceReader<RowData, KafkaPartitionSplit> kafka,
      SourceReaderContext context,
      boolean relayed) {
    this.kafka = kafka;
    this.context = context;
    this.relayed = relayed;
  }

  void note(ConsumerRecord<?, ?> record, Instant time) {
    positions.put(new TopicPartition(record.topic(), record.partition()), record.offset() + 1);
    if (time == null) return;
    reading.note(record, time, relayed);
    if (time.toEpochMilli() < emitted) late++;
  }

  /** Flink calls this for each partition, and once more for the task. */
  void onPeriodicEmit(WatermarkOutput output) {
    emitted = answered;
    // To Flink, a record at the watermark itself is late.
    output.emitWatermark(new Watermark(InletTime.earlier(emitted, 1)));
    if (System.nanoTime() - reportedAt < REPORT_EVERY_NANOS) return;
    context.sendSourceEventToCoordinator(
        new Report(reading, new HashMap<>(positions), late, answered));
    reading = new Reading();
    late = 0;
    reportedAt = System.nanoTime();
  }

  @Override
  public void handleSourceEvents(SourceEvent event) {
    if (event instanceof Answer answer) answered = Math.max(answered, answer.watermark);
    else kafka.handleSourceEvents(event);
  }

  @Override
  public void addSplits(List<KafkaPartitionSplit> splits) {
    for (var split : splits) positions.put(split.getTopicPartition(), split.getStartingOffset());
    kafka.addSplits(splits);
  }

  @Override
  public void start() {
    kafka.start();
  }

  @Override
  public InputStatus pollNext(ReaderOutput<RowData> output) throws Exception {
    return kafka.pollNext(output);
  }

  @Override
  public CompletableFuture<Void> isAvailable() {
    return kafka.isAvailable();
  }

  @Override
  public void notifyNoMoreSplits() {
    kafka.notifyNoMoreSplits();
  }

  @Override
  public void pauseOrResumeSplits(Collection<String> paused, Collection<String> resumed) {
    kafka.pauseOrResumeSplits(paused, resumed);
  }

  @Override
  public List<KafkaPartitionSplit> snapshotState(long checkpoint) {
    return kafka.snapshotState(checkpoint);
  }

  @Override
  public void notifyCheckpointComplete(long checkpoint) throws Exception {
    kafka.notifyCheckpointComplete(checkpoint);
  }

  @Override
  public void notifyCheckpointAborted(long checkpoint) throws Exception {
    kafka.notifyCheckpointAborted(checkpoint);
  }

  @Override
  public void close() throws Exception {
    kafka.close();
  }
}
