package streamwright.engines.flink;

import java.time.ZoneId;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.apache.flink.api.common.serialization.SerializationSchema;
import org.apache.flink.configuration.CheckpointingOptions;
import org.apache.flink.configuration.ReadableConfig;
import org.apache.flink.connector.base.DeliveryGuarantee;
import org.apache.flink.connector.kafka.sink.KafkaRecordSerializationSchema;
import org.apache.flink.connector.kafka.sink.KafkaSink;
import org.apache.flink.core.execution.CheckpointingMode;
import org.apache.flink.table.data.GenericRowData;
import org.apache.flink.table.types.logical.RowType;
import org.apache.flink.types.Row;
import org.apache.flink.types.RowKind;
import org.apache.kafka.clients.producer.ProducerRecord;
import streamwright.engines.Job;
import streamwright.engines.Outlet;
import streamwright.engines.OutletWriter;

/** Writes a query's rows to its outlet's topic, in a transaction for each checkpoint. */
final class OutletSink implements KafkaRecordSerializationSchema<Row> {
  private static final long serialVersionUID = 1;

  /**
   * The most that a broker allows by default. It bounds how long a crashed job may take to come
   * back.
   */
  private static final String TRANSACTION_TIMEOUT_MS = "900000";

  private final Outlet outlet;
  private final RowType type;
  private final ZoneId zone;
  private transient OutletWriter writer;
  private transient UnaryOperator<Object> toRecord;

  private OutletSink(OutletQuery query) {
    outlet = query.outlet();
    type = query.type();
    zone = query.zone();
  }

  static void attach(OutletQuery query, Job job, ReadableConfig settings) {
    Outlet outlet = query.outlet();
    Map<String, String> properties = outlet.topic().producer();
    var sink = KafkaSink.<Row>builder().setRecordSerializer(new OutletSink(query));
    if (settings.get(CheckpointingOptions.CHECKPOINTING_CONSISTENCY_MODE)
        == CheckpointingMode.EXACTLY_ONCE) {
      properties.putIfAbsent("transaction.timeout.ms", TRANSACTION_TIMEOUT_MS);
      properties.put("enable.idempotence", "true");
      sink.setDeliveryGuarantee(DeliveryGuarantee.EXACTLY_ONCE);
    } else {
      sink.setDeliveryGuarantee(DeliveryGuarantee.AT_LEAST_ONCE);
    }
    // Flink appends `-<subtask>-<checkpoint>`. The last word keeps `out` apart from an outlet named
    // `out-1`.
    sink.setTransactionalIdPrefix(
        String.join(".", job.app(), job.streamlet(), outlet.name(), "flink"));
    properties.forEach(sink::setProperty);
    query
        .rows()
        .sinkTo(new RecoveringSink(sink.build(), outlet.topic(), settings))
        .name(outlet.name())
        .uid("outlet " + outlet.name())
        // With any other, rows would be dealt out in turn, and those of one key would lose their
        // order.
        .setParallelism(query.rows().getParallelism());
  }

  @Override
  public void open(SerializationSchema.InitializationContext context, KafkaSinkContext sink) {
    writer = new OutletWriter(outlet);
    // The planner has found that it fits.
    toRecord = Results.converter(type, outlet.schema(), zone, (message, hint) -> {});
  }

  @Override
  public ProducerRecord<byte[], byte[]> serialize(Row row, KafkaSinkContext sink, Long eventTime) {
    GenericRowData fields = new GenericRowData(row.getArity());
    for (int at = 0; at < row.getArity(); at++) fields.setField(at, row.getField(at));
    Object[] record = (Object[]) toRecord.apply(fields);
    String topic = outlet.topic().name();
    // A row is taken back before its revision only where a filter may drop that revision.
    boolean gone = row.getKind() == RowKind.DELETE || row.getKind() == RowKind.UPDATE_BEFORE;
    if (gone) return new ProducerRecord<>(topic, writer.key(record), null);
    byte[] value = writer.value(record);
    return new ProducerRecord<>(topic, null, writer.key(record), value, writer.headers());
  }
}
