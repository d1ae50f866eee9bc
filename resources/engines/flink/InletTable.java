package streamwright.engines.flink;

import java.util.Map;
import java.util.Objects;
import java.util.regex.Pattern;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.connector.source.Source;
import org.apache.flink.api.dag.Transformation;
import org.apache.flink.connector.kafka.source.KafkaSource;
import org.apache.flink.connector.kafka.source.enumerator.initializer.OffsetsInitializer;
import org.apache.flink.connector.kafka.source.reader.deserializer.KafkaRecordDeserializationSchema;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.table.api.Schema;
import org.apache.flink.table.api.bridge.java.StreamTableEnvironment;
import org.apache.flink.table.data.RowData;
import org.apache.flink.table.runtime.typeutils.InternalTypeInfo;
import streamwright.engines.Inlet;
import streamwright.engines.Topic;

/** Makes an inlet a table. */
final class InletTable {
  private static final String DISCOVERY_MS = "30000";

  private InletTable() {}

  static KafkaSource<RowData> source(
      Inlet inlet,
      StartingOffsets start,
      boolean connected,
      boolean bounded,
      KafkaRecordDeserializationSchema<RowData> rows) {
    Topic topic = inlet.topic();
    var source = KafkaSource.<RowData>builder().setStartingOffsets(start).setDeserializer(rows);
    if (!connected) return source.setBootstrapServers("").setTopics(topic.name()).build();

    Map<String, String> properties = topic.consumer();
    String discoveryMs = properties.getOrDefault("metadata.max.age.ms", DISCOVERY_MS);
    if (!bounded) properties.putIfAbsent("partition.discovery.interval.ms", discoveryMs);
    properties.forEach(source::setProperty);
    if (topic.pattern() == null) source.setTopics(topic.name());
    else source.setTopicPattern(Pattern.compile(topic.pattern()));
    if (bounded)
      source
          .setBounded(OffsetsInitializer.latest())
          .setProperty("commit.offsets.on.checkpoint", "false");
    return source.setGroupId(inlet.group()).build();
  }

  /** Gives the step that reads it. */
  static Transformation<RowData> register(
      StreamExecutionEnvironment flink,
      StreamTableEnvironment tables,
      Inlet inlet,
      Source<RowData, ?, ?> source) {
    Schema.Builder table = Schema.newBuilder();
    WatermarkStrategy<RowData> watermarks =
        source instanceof TimedSource timed ? timed.watermarks() : WatermarkStrategy.noWatermarks();
    if (inlet.timeField() != null) {
      int column = inlet.timeColumn();
      watermarks =
          watermarks.withTimestampAssigner(
              (row, stamped) -> row.getTimestamp(column, 3).getMillisecond());
      table.watermark(inlet.timeField(), "SOURCE_WATERMARK()");
    }
    // A checkpoint names the partitions to read, so it must not be taken for that of another topic.
    String reads = Objects.requireNonNullElse(inlet.topic().pattern(), inlet.topic().name());
    var type = InternalTypeInfo.of(Columns.rowType(inlet.schema()));
    var rows =
        flink
            .fromSource(source, watermarks, inlet.name(), type)
            .uid("inlet " + inlet.name() + " " + reads);
    tables.createTemporaryView("`" + inlet.name().replace("`", "``") + "`", rows, table.build());
    return rows.getTransformation();
  }
}
