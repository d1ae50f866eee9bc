package streamwright.engines.flink;

import java.io.IOException;
import org.apache.flink.api.common.eventtime.WatermarkGenerator;
import org.apache.flink.api.common.eventtime.WatermarkOutput;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.connector.source.Boundedness;
import org.apache.flink.api.connector.source.Source;
import org.apache.flink.api.connector.source.SourceReader;
import org.apache.flink.api.connector.source.SourceReaderContext;
import org.apache.flink.api.connector.source.SplitEnumerator;
import org.apache.flink.api.connector.source.SplitEnumeratorContext;
import org.apache.flink.connector.kafka.source.KafkaSource;
import org.apache.flink.connector.kafka.source.enumerator.KafkaSourceEnumState;
import org.apache.flink.connector.kafka.source.split.KafkaPartitionSplit;
import org.apache.flink.core.io.SimpleVersionedSerializer;
import org.apache.flink.table.data.RowData;

/**
 * Flink's Kafka source, with the same state, whose watermark an `InletTime` decides. Each reader
 * reports to the enumerator what it has read, and is answered with the watermark. None is ever idle
 * to Flink, which would let the others pass it.
 */
final class TimedSource implements Source<RowData, KafkaPartitionSplit, KafkaSourceEnumState> {
  private static final long serialVersionUID = 1;

  private final KafkaSource<RowData> kafka;
  private final InletRows rows;
  private final InletTimes times;
  private transient TimedReader reader;

  /** `rows` is the deserializer of `kafka`. */
  TimedSource(KafkaSource<RowData> kafka, InletRows rows, InletTimes times) {
    this.kafka = kafka;
    this.rows = rows;
    this.times = times;
  }

  InletTimes times() {
    return times;
  }

  /** A task gets this and the source in one piece, so there it finds that task's reader. */
  WatermarkStrategy<RowData> watermarks() {
    return context ->
        new WatermarkGenerator<>() {
          @Override
          public void onEvent(RowData row, long time, WatermarkOutput output) {}

          @Override
          public void onPeriodicEmit(WatermarkOutput output) {
            reader.onPeriodicEmit(output);
          }
        };
  }

  @Override
  public SourceReader<RowData, KafkaPartitionSplit> createReader(SourceReaderContext context)
      throws Exception {
    reader = new TimedReader(kafka.createReader(context), context, times.inlet.relayed());
    rows.observe(reader::note);
    return reader;
  }

  @Override
  public SplitEnumerator<KafkaPartitionSplit, KafkaSourceEnumState> createEnumerator(
      SplitEnumeratorContext<KafkaPartitionSplit> context) {
    return new TimedEnumerator(kafka.createEnumerator(context), context, times);
  }

  @Override
  public SplitEnumerator<KafkaPartitionSplit, KafkaSourceEnumState> restoreEnumerator(
      SplitEnumeratorContext<KafkaPartitionSplit> context, KafkaSourceEnumState state)
      throws IOException {
    return new TimedEnumerator(kafka.restoreEnumerator(context, state), context, times);
  }

  @Override
  public Boundedness getBoundedness() {
    return kafka.getBoundedness();
  }

  @Override
  public SimpleVersionedSerializer<KafkaPartitionSplit> getSplitSerializer() {
    return kafka.getSplitSerializer();
  }

  @Override
  public SimpleVersionedSerializer<KafkaSourceEnumState> getEnumeratorCheckpointSerializer() {
    return kafka.getEnumeratorCheckpointSerializer();
  }
}
