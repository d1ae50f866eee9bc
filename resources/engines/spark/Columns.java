package streamwright.spark;

import java.math.BigDecimal;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.apache.avro.Schema;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.util.ArrayBasedMapData;
import org.apache.spark.sql.catalyst.util.DateTimeUtils;
import org.apache.spark.sql.catalyst.util.GenericArrayData;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import streamwright.engines.Kind;
import streamwright.engines.Misfit;

/** What Spark sees of an inlet: the type of each field, and its values as Spark holds them. */
final class Columns {
  private Columns() {}

  static DataType typeOf(Schema optional) {
    Schema type = Kind.required(optional);
    return switch (Kind.of(type)) {
      case BOOLEAN -> DataTypes.BooleanType;
      case INT -> DataTypes.IntegerType;
      case LONG -> DataTypes.LongType;
      case FLOAT -> DataTypes.FloatType;
      case DOUBLE -> DataTypes.DoubleType;
      case STRING -> DataTypes.StringType;
      case BYTES -> DataTypes.BinaryType;
      case DECIMAL -> DataTypes.createDecimalType(Kind.precision(type), Kind.scale(type));
      case DATE -> DataTypes.DateType;
      case INSTANT -> DataTypes.TimestampType;
      case LOCAL -> DataTypes.TimestampNTZType;
      case ARRAY ->
          DataTypes.createArrayType(
              typeOf(type.getElementType()), Kind.isOptional(type.getElementType()));
      case MAP ->
          DataTypes.createMapType(
              DataTypes.StringType,
              typeOf(type.getValueType()),
              Kind.isOptional(type.getValueType()));
      case RECORD -> {
        StructType struct = new StructType();
        for (Schema.Field field : type.getFields()) {
          struct =
              struct.add(field.name(), typeOf(field.schema()), Kind.isOptional(field.schema()));
        }
        yield struct;
      }
    };
  }

  /**
   * From a value of the type's `Kind`. The result throws a `Misfit` for one that Spark cannot hold.
   */
  static UnaryOperator<Object> converterOf(Schema optional) {
    UnaryOperator<Object> convert = present(Kind.required(optional));
    return value -> value == null ? null : convert.apply(value);
  }

  private static UnaryOperator<Object> present(Schema type) {
    return switch (Kind.of(type)) {
      case BOOLEAN, INT, LONG, FLOAT, DOUBLE, BYTES -> value -> value;
      case STRING -> text -> UTF8String.fromString((String) text);
      case DECIMAL ->
          number -> Decimal.apply((BigDecimal) number, Kind.precision(type), Kind.scale(type));
      case DATE -> date -> DateTimeUtils.localDateToDays((LocalDate) date);
      case INSTANT -> time -> DateTimeUtils.instantToMicros((Instant) time);
      case LOCAL -> time -> microsOf((LocalDateTime) time);
      case ARRAY -> {
        UnaryOperator<Object> item = converterOf(type.getElementType());
        yield items -> new GenericArrayData(((List<?>) items).stream().map(item).toArray());
      }
      case MAP -> {
        UnaryOperator<Object> value = converterOf(type.getValueType());
        yield map ->
            ArrayBasedMapData.apply(
                ((Map<?, ?>) map)
                    .keySet().stream().map(key -> UTF8String.fromString((String) key)).toArray(),
                ((Map<?, ?>) map).values().stream().map(value).toArray());
      }
      case RECORD -> recordConverter(type.getFields());
    };
  }

  private static UnaryOperator<Object> recordConverter(List<Schema.Field> fields) {
    List<UnaryOperator<Object>> converters =
        fields.stream().map(field -> converterOf(field.schema())).toList();
    return record -> {
      Object[] values = new Object[converters.size()];
      for (int at = 0; at < values.length; at++) {
        try {
          values[at] = converters.get(at).apply(((Object[]) record)[at]);
        } catch (Misfit misfit) {
          throw misfit.inField(fields.get(at).name());
        }
      }
      return new GenericInternalRow(values);
    };
  }

  private static long microsOf(LocalDateTime time) {
    try {
      return DateTimeUtils.localDateTimeToMicros(time);
    } catch (ArithmeticException overflow) {
      throw new Misfit("holds " + time + ", which is beyond Spark's timestamps");
    }
  }
}
