package streamwright.engines.flink;

import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.functions.util.ListCollector;
import org.apache.flink.api.common.serialization.DeserializationSchema;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.connector.kafka.source.KafkaSource;
import org.apache.flink.connector.kafka.source.reader.deserializer.KafkaRecordDeserializationSchema;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.datastream.SingleOutputStreamOperator;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.table.api.DataTypes;
import org.apache.flink.table.api.Expressions;
import org.apache.flink.table.api.Schema;
import org.apache.flink.table.api.Table;
import org.apache.flink.table.api.bridge.java.StreamTableEnvironment;
import org.apache.flink.table.connector.ChangelogMode;
import org.apache.flink.table.data.GenericRowData;
import org.apache.flink.table.data.RowData;
import org.apache.flink.table.data.StringData;
import org.apache.flink.table.runtime.typeutils.InternalTypeInfo;
import org.apache.flink.table.types.logical.RowType;
import org.apache.flink.types.Row;
import org.apache.flink.types.RowKind;
import org.apache.flink.util.Collector;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import streamwright.engines.Inlet;

/**
 * Reads a topic as a table with one row for each key. It goes by Kafka's key, which is all that a
 * tombstone has, and which the inlet's schema may leave out.
 */
final class LatestRows implements KafkaRecordDeserializationSchema<RowData> {
  private static final long serialVersionUID = 1;

  /** No field of Avro's has a space in its name. */
  private static final String KEY = "record key";

  private final InletRows rows;
  private final RowType type;

  LatestRows(Inlet inlet) {
    rows = new InletRows(inlet);
    List<DataTypes.Field> columns = new ArrayList<>();
    for (var field : inlet.schema().getFields())
      columns.add(DataTypes.FIELD(field.name(), Columns.typeOf(field.schema())));
    columns.add(DataTypes.FIELD(KEY, DataTypes.STRING().notNull()));
    type = (RowType) DataTypes.ROW(columns).notNull().getLogicalType();
  }

  static SingleOutputStreamOperator<RowData> changes(
      StreamExecutionEnvironment flink, KafkaSource<RowData> source, Inlet inlet) {
    return flink.fromSource(source, WatermarkStrategy.noWatermarks(), inlet.name());
  }

  /** Flink takes rows in its internal form too, whatever the signature says. */
  @SuppressWarnings("unchecked")
  static Table table(StreamTableEnvironment tables, DataStream<?> changes) {
    Schema keyed = Schema.newBuilder().primaryKey(KEY).build();
    return tables
        .fromChangelogStream((DataStream<Row>) changes, keyed, ChangelogMode.upsert())
        .dropColumns(Expressions.$(KEY));
  }

  @Override
  public void open(DeserializationSchema.InitializationContext context) {
    rows.open(context);
  }

  @Override
  public void deserialize(ConsumerRecord<byte[], byte[]> record, Collector<RowData> out) {
    boolean gone = record.value() == null;
    List<RowData> read = new ArrayList<>(1);
    rows.deserialize(record, new ListCollector<>(read));
    if (read.isEmpty() && !gone) return;
    int last = type.getFieldCount() - 1;
    var change = new GenericRowData(gone ? RowKind.DELETE : RowKind.UPDATE_AFTER, last + 1);
    for (int at = 0; at < last && !gone; at++)
      change.setField(at, ((GenericRowData) read.get(0)).getField(at));
    // Spark's group of NULL has no key.
    String key = record.key() == null ? "none" : HexFormat.of().formatHex(record.key());
    change.setField(last, StringData.fromString(key));
    out.collect(change);
  }

  @Override
  public TypeInformation<RowData> getProducedType() {
    return InternalTypeInfo.of(type);
  }
}
