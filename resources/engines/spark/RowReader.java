package streamwright.spark;

import java.io.Serializable;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.header.internals.RecordHeaders;
import org.apache.kafka.common.record.TimestampType;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.catalyst.util.GenericArrayData;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.util.TaskCompletionListener;
import streamwright.engines.Inlet;
import streamwright.engines.InletReader;
import streamwright.engines.Reading;

/** Turns the rows of Spark's Kafka source into those of an inlet's table. */
public final class RowReader implements Serializable {
  private static final long serialVersionUID = 1;
  private static final ArrayData NO_ROW = new GenericArrayData(new Object[0]);

  /** A task lasts one batch, and the schemas that were looked up are worth keeping for longer. */
  private static final ThreadLocal<Map<Inlet, InletReader>> READERS =
      ThreadLocal.withInitial(HashMap::new);

  private final Inlet inlet;
  private final Readings readings;
  private transient InletReader reader;
  private transient Reading reading;
  private transient int timeColumn;
  private transient UnaryOperator<Object> convert;

  private RowReader(Inlet inlet, Readings readings) {
    this.inlet = inlet;
    this.readings = readings;
  }

  /** The records' times go to `readings`, unless that is null. */
  static Dataset<Row> rowsOf(Dataset<Row> kafka, Inlet inlet, Readings readings) {
    Dataset<Row> records =
        kafka.select("topic", "partition", "offset", "timestamp", "key", "value", "headers");
    return Catalyst.flatMap(
        records, new RowReader(inlet, readings), (StructType) Columns.typeOf(inlet.schema()));
  }

  public ArrayData apply(InternalRow source) {
    if (reader == null) open();
    var record = consumerRecord(source);
    Object row = reader.read(record, fields -> rowOf(record, fields));
    return row == null ? NO_ROW : new GenericArrayData(new Object[] {row});
  }

  private Object rowOf(ConsumerRecord<?, ?> record, Object[] fields) {
    Object row = convert.apply(fields);
    if (reading != null) reading.note(record, (Instant) fields[timeColumn], inlet.relayed());
    return row;
  }

  private void open() {
    reader = READERS.get().computeIfAbsent(inlet, InletReader::new);
    convert = Columns.converterOf(inlet.schema());
    TaskContext.get().addTaskCompletionListener((TaskCompletionListener) task -> reader.close());
    if (readings == null) return;
    reading = new Reading();
    timeColumn = inlet.timeColumn();
    TaskContext.get()
        .addTaskCompletionListener((TaskCompletionListener) task -> readings.add(reading));
  }

  private static ConsumerRecord<byte[], byte[]> consumerRecord(InternalRow row) {
    var headers = new RecordHeaders();
    ArrayData given = row.isNullAt(6) ? NO_ROW : row.getArray(6);
    for (int at = 0; at < given.numElements(); at++) {
      InternalRow header = given.getStruct(at, 2);
      headers.add(header.getString(0), header.getBinary(1));
    }
    return new ConsumerRecord<>(
        row.getString(0),
        row.getInt(1),
        row.getLong(2),
        row.getLong(3) / 1000,
        TimestampType.CREATE_TIME,
        ConsumerRecord.NULL_SIZE,
        ConsumerRecord.NULL_SIZE,
        row.getBinary(4),
        row.getBinary(5),
        headers,
        Optional.empty());
  }

  /** As plans show it. */
  @Override
  public String toString() {
    return "inlet " + inlet.name();
  }
}
