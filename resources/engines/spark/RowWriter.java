package streamwright.spark;

import static org.apache.spark.sql.functions.array;
import static org.apache.spark.sql.functions.lit;
import static org.apache.spark.sql.functions.struct;

import java.io.Serializable;
import java.util.List;
import java.util.function.UnaryOperator;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.catalyst.util.GenericArrayData;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import streamwright.engines.Outlet;
import streamwright.engines.OutletWriter;

/** Turns the rows of a query into those that Spark's Kafka sink takes. */
public final class RowWriter implements Serializable {
  private static final long serialVersionUID = 1;
  private static final StructType RECORD =
      new StructType().add("key", DataTypes.BinaryType).add("value", DataTypes.BinaryType);

  private final Outlet outlet;
  private final StructType result;
  private final OutletWriter writer;
  private transient UnaryOperator<Object> convert;

  private RowWriter(Outlet outlet, StructType result) {
    this.outlet = outlet;
    this.result = result;
    this.writer = new OutletWriter(outlet);
    this.convert = Results.converterOf(result, outlet.schema());
  }

  /** Throws an `InvalidQuery` if the rows do not fit the outlet. */
  static Dataset<Row> recordsOf(Dataset<Row> rows, Outlet outlet) {
    var function = new RowWriter(outlet, rows.schema());
    return function.withHeaders(Catalyst.flatMap(rows, function, RECORD));
  }

  /** `values` are the columns of `result`, and then a condition. Unless that holds, the row is gone. */
  static Dataset<Row> revisionsOf(
      Dataset<Row> groups, List<Expression> values, StructType result, Outlet outlet) {
    var function = new RowWriter(outlet, result);
    return function.withHeaders(Catalyst.flatMap(groups, values, function, RECORD));
  }

  private Dataset<Row> withHeaders(Dataset<Row> records) {
    Column[] headers =
        writer.headers().stream()
            .map(header -> struct(lit(header.key()).as("key"), lit(header.value()).as("value")))
            .toArray(Column[]::new);
    return records.withColumn("headers", array(headers));
  }

  public ArrayData apply(InternalRow row) {
    if (convert == null) convert = Results.converterOf(result, outlet.schema());
    Object[] record = (Object[]) convert.apply(row);
    int condition = result.size();
    boolean gone =
        row.numFields() > condition && (row.isNullAt(condition) || !row.getBoolean(condition));
    if (gone && isFirstBatch()) return new GenericArrayData(new Object[0]);
    byte[] value = gone ? null : writer.value(record);
    return new GenericArrayData(
        new Object[] {new GenericInternalRow(new Object[] {writer.key(record), value})});
  }

  /** It has no earlier row to delete. */
  private static boolean isFirstBatch() {
    return "0".equals(TaskContext.get().getLocalProperty("streaming.sql.batchId"));
  }

  /** As plans show it. */
  @Override
  public String toString() {
    return "outlet " + outlet.name();
  }
}
