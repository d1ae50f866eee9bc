package streamwright.engines.flink;

import java.math.BigDecimal;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.apache.avro.Schema;
import org.apache.flink.table.api.DataTypes;
import org.apache.flink.table.data.DecimalData;
import org.apache.flink.table.data.GenericArrayData;
import org.apache.flink.table.data.GenericMapData;
import org.apache.flink.table.data.GenericRowData;
import org.apache.flink.table.data.StringData;
import org.apache.flink.table.data.TimestampData;
import org.apache.flink.table.types.DataType;
import org.apache.flink.table.types.logical.RowType;
import streamwright.engines.Kind;

/**
 * From Avro to Flink: types, and values in Flink's internal form, which alone keeps the order of a
 * map.
 */
final class Columns {
  private Columns() {}

  static RowType rowType(Schema record) {
    var columns =
        record.getFields().stream()
            .map(
                field -> {
                  DataType type = typeOf(field.schema());
                  return DataTypes.FIELD(
                      field.name(), Kind.isOptional(field.schema()) ? type : type.notNull());
                });
    return (RowType) DataTypes.ROW(columns.toList()).notNull().getLogicalType();
  }

  /**
   * Nullable at every level: a NOT NULL field of a row that is NULL would be read as if it had a
   * value.
   */
  static DataType typeOf(Schema optional) {
    Schema type = Kind.required(optional);
    return switch (Kind.of(type)) {
      case BOOLEAN -> DataTypes.BOOLEAN();
      case INT -> DataTypes.INT();
      case LONG -> DataTypes.BIGINT();
      case FLOAT -> DataTypes.FLOAT();
      case DOUBLE -> DataTypes.DOUBLE();
      case STRING -> DataTypes.STRING();
      case BYTES -> DataTypes.BYTES();
      case DECIMAL -> DataTypes.DECIMAL(Kind.precision(type), Kind.scale(type));
      case DATE -> DataTypes.DATE();
      case INSTANT -> DataTypes.TIMESTAMP_LTZ(Kind.digits(type));
      case LOCAL -> DataTypes.TIMESTAMP(Kind.digits(type));
      case ARRAY -> DataTypes.ARRAY(typeOf(type.getElementType()));
      case MAP -> DataTypes.MAP(DataTypes.STRING(), typeOf(type.getValueType()));
      case RECORD ->
          DataTypes.ROW(
              type.getFields().stream()
                  .map(field -> DataTypes.FIELD(field.name(), typeOf(field.schema())))
                  .toList());
    };
  }

  static UnaryOperator<Object> converter(Schema optional) {
    UnaryOperator<Object> present = presentConverter(Kind.required(optional));
    return value -> value == null ? null : present.apply(value);
  }

  private static UnaryOperator<Object> presentConverter(Schema type) {
    return switch (Kind.of(type)) {
      case BOOLEAN, INT, LONG, FLOAT, DOUBLE, BYTES -> value -> value;
      case STRING -> text -> StringData.fromString((String) text);
      case DECIMAL ->
          value ->
              DecimalData.fromBigDecimal(
                  (BigDecimal) value, Kind.precision(type), Kind.scale(type));
      case DATE -> date -> (int) ((LocalDate) date).toEpochDay();
      case INSTANT -> time -> TimestampData.fromInstant((Instant) time);
      case LOCAL ->
          time -> TimestampData.fromInstant(((LocalDateTime) time).toInstant(ZoneOffset.UTC));
      case ARRAY -> {
        UnaryOperator<Object> item = converter(type.getElementType());
        yield items -> new GenericArrayData(((List<?>) items).stream().map(item).toArray());
      }
      case MAP -> {
        UnaryOperator<Object> convert = converter(type.getValueType());
        yield map -> {
          Map<Object, Object> entries = new LinkedHashMap<>();
          ((Map<?, ?>) map)
              .forEach(
                  (key, value) ->
                      entries.put(StringData.fromString((String) key), convert.apply(value)));
          return new GenericMapData(entries);
        };
      }
      case RECORD -> {
        List<UnaryOperator<Object>> fields =
            type.getFields().stream().map(field -> converter(field.schema())).toList();
        yield record -> {
          GenericRowData row = new GenericRowData(fields.size());
          for (int at = 0; at < fields.size(); at++)
            row.setField(at, fields.get(at).apply(((Object[]) record)[at]));
          return row;
        };
      }
    };
  }
}
