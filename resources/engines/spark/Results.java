package streamwright.spark;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.function.UnaryOperator;
import org.apache.avro.Schema;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.catalyst.util.DateTimeUtils;
import org.apache.spark.sql.catalyst.util.MapData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import streamwright.engines.Fit;
import streamwright.engines.Kind;
import streamwright.engines.Result;

/** From Spark's types, and its values as it holds them, to an outlet's. */
final class Results {
  private Results() {}

  /** Throws an `InvalidQuery` if the types do not fit. */
  static UnaryOperator<Object> converterOf(StructType result, Schema outlet) {
    List<String> messages = new ArrayList<>();
    List<String> hints = new ArrayList<>();
    var fit =
        new Fit(
            type -> sqlOf(Columns.typeOf(type)),
            String::equalsIgnoreCase,
            null,
            (message, hint) -> {
              messages.add(message);
              hints.add(hint);
            });
    var converter = fit.converter(of(result), outlet, "");
    if (messages.isEmpty()) return converter;
    throw new InvalidQuery(String.join(" ", messages), hints.get(0));
  }

  private static Result of(DataType type) {
    String sql = sqlOf(type);
    if (type instanceof StringType) return Result.plain(sql, Kind.STRING, 0, Object::toString);
    if (type instanceof DecimalType decimal)
      return Result.plain(
          sql, Kind.DECIMAL, decimal.scale(), value -> ((Decimal) value).toJavaBigDecimal());
    if (type instanceof ArrayType array)
      return Result.array(sql, of(array.elementType()), items(array.elementType()));
    if (type instanceof MapType pairs) {
      return Result.map(
          sql,
          of(pairs.keyType()),
          of(pairs.valueType()),
          items(pairs.keyType()).compose(map -> ((MapData) map).keyArray()),
          items(pairs.valueType()).compose(map -> ((MapData) map).valueArray()));
    }
    if (type instanceof StructType struct) {
      List<DataType> parts = Arrays.stream(struct.fields()).map(StructField::dataType).toList();
      return new Result(
          sql,
          Kind.RECORD,
          0,
          List.of(struct.fieldNames()),
          parts.stream().map(Results::of).toList(),
          row -> valuesOf((InternalRow) row, parts.size(), parts::get));
    }
    // Every timestamp has microseconds, so whether one is finer than its field is seen row by row.
    return switch (sql) {
      case "VOID" -> Result.plain(sql, null, 0, null);
      case "TINYINT", "SMALLINT", "INT" -> Result.plain(sql, Kind.INT, 0, value -> value);
      case "BIGINT" -> Result.plain(sql, Kind.LONG, 0, value -> value);
      case "BOOLEAN", "FLOAT", "DOUBLE" -> Result.plain(sql, Kind.valueOf(sql), 0, value -> value);
      case "BINARY" -> Result.plain(sql, Kind.BYTES, 0, value -> value);
      case "DATE" ->
          Result.plain(sql, Kind.DATE, 0, days -> DateTimeUtils.daysToLocalDate((Integer) days));
      case "TIMESTAMP" ->
          Result.plain(
              sql, Kind.INSTANT, 0, micros -> DateTimeUtils.microsToInstant((Long) micros));
      case "TIMESTAMP_NTZ" ->
          Result.plain(
              sql, Kind.LOCAL, 0, micros -> DateTimeUtils.microsToLocalDateTime((Long) micros));
      default -> Result.plain(sql, null, 0, value -> value);
    };
  }

  private static Function<Object, Object[]> items(DataType item) {
    return array -> valuesOf((ArrayData) array, ((ArrayData) array).numElements(), at -> item);
  }

  private static Object[] valuesOf(
      SpecializedGetters holder, int count, IntFunction<DataType> typeAt) {
    Object[] values = new Object[count];
    Arrays.setAll(values, at -> holder.isNullAt(at) ? null : holder.get(at, typeAt.apply(at)));
    return values;
  }

  private static String sqlOf(DataType type) {
    return type.sql().replace(" NOT NULL", "");
  }
}
