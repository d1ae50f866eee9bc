package streamwright.engines.flink;

import java.time.Instant;
import java.util.UUID;
import java.util.function.BiConsumer;
import java.util.function.UnaryOperator;
import org.apache.flink.api.common.serialization.DeserializationSchema;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.connector.kafka.source.reader.deserializer.KafkaRecordDeserializationSchema;
import org.apache.flink.table.data.RowData;
import org.apache.flink.table.runtime.typeutils.InternalTypeInfo;
import org.apache.flink.util.Collector;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import streamwright.engines.Inlet;
import streamwright.engines.InletReader;

/** Turns an inlet's records into the rows of its table. */
final class InletRows implements KafkaRecordDeserializationSchema<RowData> {
  private static final long serialVersionUID = 1;

  private final Inlet inlet;
  private transient InletReader reader;
  private transient UnaryOperator<Object> toRow;
  private transient BiConsumer<ConsumerRecord<?, ?>, Instant> observer;
  private transient int timeColumn;

  InletRows(Inlet inlet) {
    this.inlet = inlet;
  }

  /** It is told of each record and its event time, which is null if the record gives no row. */
  void observe(BiConsumer<ConsumerRecord<?, ?>, Instant> observer) {
    this.observer = observer;
    timeColumn = inlet.timeColumn();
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
    if (observer != null)
      observer.accept(record, fields == null ? null : (Instant) fields[timeColumn]);
    if (fields != null) out.collect((RowData) toRow.apply(fields));
  }

  @Override
  public TypeInformation<RowData> getProducedType() {
    return InternalTypeInfo.of(Columns.rowType(inlet.schema()));
  }
}
