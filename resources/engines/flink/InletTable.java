package streamwright.engines.flink;

import java.time.Duration;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.serialization.DeserializationSchema;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.connector.kafka.source.KafkaSource;
import org.apache.flink.connector.kafka.source.enumerator.initializer.OffsetsInitializer;
import org.apache.flink.connector.kafka.source.reader.deserializer.KafkaRecordDeserializationSchema;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.table.api.Schema;
import org.apache.flink.table.api.bridge.java.StreamTableEnvironment;
import org.apache.flink.table.api.config.ExecutionConfigOptions;
import org.apache.flink.table.data.RowData;
import org.apache.flink.table.runtime.typeutils.InternalTypeInfo;
import org.apache.flink.util.Collector;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import streamwright.engines.Inlet;
import streamwright.engines.InletReader;
import streamwright.engines.Topic;

/** Makes an inlet a table. */
final class InletTable {
  private static final String DISCOVERY_MS = "30000";

  private InletTable() {}

  static KafkaSource<RowData> source(
      Inlet inlet, StartingOffsets start, boolean connected, boolean bounded) {
    return source(inlet, start, connected, bounded, new Rows(inlet));
  }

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

  static void register(
      StreamExecutionEnvironment flink,
      StreamTableEnvironment tables,
      Inlet inlet,
      KafkaSource<RowData> source) {
    Schema.Builder table = Schema.newBuilder();
    WatermarkStrategy<RowData> watermarks = WatermarkStrategy.noWatermarks();
    if (inlet.timeField() != null) {
      int column = inlet.schema().getField(inlet.timeField()).pos();
      // In the source, each partition has a watermark of its own, so one that is behind does not
      // seem late.
      watermarks =
          WatermarkStrategy.<RowData>forBoundedOutOfOrderness(Duration.ofMillis(inlet.latenessMs()))
              .withTimestampAssigner(
                  (row, stamped) -> row.getTimestamp(column, 3).getMillisecond());
      Duration idle = tables.getConfig().get(ExecutionConfigOptions.TABLE_EXEC_SOURCE_IDLE_TIMEOUT);
      if (!idle.isZero()) watermarks = watermarks.withIdleness(idle);
      table.watermark(inlet.timeField(), "SOURCE_WATERMARK()");
    }
    // A checkpoint names the partitions to read, so it must not be taken for that of another topic.
    String reads = Objects.requireNonNullElse(inlet.topic().pattern(), inlet.topic().name());
    var rows =
        flink
            .fromSource(source, watermarks, inlet.name())
            .uid("inlet " + inlet.name() + " " + reads);
    tables.createTemporaryView("`" + inlet.name().replace("`", "``") + "`", rows, table.build());
  }

  static final class Rows implements KafkaRecordDeserializationSchema<RowData> {
    private static final long serialVersionUID = 1;

    private final Inlet inlet;
    private transient InletReader reader;
    private transient UnaryOperator<Object> toRow;

    Rows(Inlet inlet) {
      this.inlet = inlet;
    }

    @Override
    public void open(DeserializationSchema.InitializationContext context) {
      reader = new InletReader(inlet);
      toRow = Columns.converter(inlet.schema());
      // Flink never closes a deserializer.
      context
          .getUserCodeClassLoader()
          .registerReleaseHookIfAbsent(UUID.randomUUID().toString(), reader::close);
    }

    @Override
    public void deserialize(ConsumerRecord<byte[], byte[]> record, Collector<RowData> out) {
      Object[] fields = reader.read(record);
      if (fields != null) out.collect((RowData) toRow.apply(fields));
    }

    @Override
    public TypeInformation<RowData> getProducedType() {
      return InternalTypeInfo.of(Columns.rowType(inlet.schema()));
    }
  }
}
