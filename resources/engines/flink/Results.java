package streamwright.engines.flink;

import static org.apache.flink.table.types.logical.LogicalTypeFamily.BINARY_STRING;
import static org.apache.flink.table.types.logical.LogicalTypeFamily.CHARACTER_STRING;
import static org.apache.flink.table.types.logical.LogicalTypeFamily.INTEGER_NUMERIC;
import static org.apache.flink.table.types.logical.LogicalTypeFamily.NUMERIC;
import static org.apache.flink.table.types.logical.LogicalTypeRoot.TIMESTAMP_WITHOUT_TIME_ZONE;
import static org.apache.flink.table.types.logical.LogicalTypeRoot.TIMESTAMP_WITH_LOCAL_TIME_ZONE;

import java.math.BigDecimal;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.apache.avro.Schema;
import org.apache.flink.table.data.ArrayData;
import org.apache.flink.table.data.DecimalData;
import org.apache.flink.table.data.MapData;
import org.apache.flink.table.data.RowData;
import org.apache.flink.table.data.TimestampData;
import org.apache.flink.table.types.logical.ArrayType;
import org.apache.flink.table.types.logical.LogicalType;
import org.apache.flink.table.types.logical.LogicalTypeRoot;
import org.apache.flink.table.types.logical.MapType;
import org.apache.flink.table.types.logical.RowType;
import org.apache.flink.table.types.logical.utils.LogicalTypeChecks;
import streamwright.engines.Kind;

/**
 * From a query's result to an outlet's schema, by name. Flink's own implicit casts are not used, as
 * they round decimals and make NULL of those that are too large.
 *
 * @param zone in which a TIMESTAMP, such as a window's start, is taken to be an instant
 * @param faults is given a message and a hint for each place that does not fit; the converter is
 *     then of no use
 */
record Results(ZoneId zone, BiConsumer<String, String> faults) {

  /** `path` is empty for the result as a whole. */
  UnaryOperator<Object> converter(LogicalType given, Schema optional, String path) {
    Schema wanted = Kind.required(optional);
    if (given.is(LogicalTypeRoot.NULL) && Kind.isOptional(optional)) return value -> null;
    if (!fits(given, wanted)) {
      String type = Columns.typeOf(wanted).toString();
      faults.accept(
          "`%s` is %s in the result, and %s in the outlet."
              .formatted(path, given.copy(true).asSummaryString(), type),
          "Write `CAST(… AS %s)` if that is what you mean, or change the outlet's schema."
              .formatted(type));
      return null;
    }
    UnaryOperator<Object> present = presentConverter(given, wanted, path);
    return value -> value == null ? null : present.apply(value);
  }

  private static boolean fits(LogicalType given, Schema wanted) {
    return switch (Kind.of(wanted)) {
      case BOOLEAN -> given.is(LogicalTypeRoot.BOOLEAN);
      case INT -> given.is(INTEGER_NUMERIC) && !given.is(LogicalTypeRoot.BIGINT);
      case LONG -> given.is(INTEGER_NUMERIC);
      case FLOAT -> given.is(NUMERIC) && !given.is(LogicalTypeRoot.DOUBLE);
      case DOUBLE -> given.is(NUMERIC);
      case STRING -> given.is(CHARACTER_STRING);
      case BYTES -> given.is(BINARY_STRING);
      // A SUM has 38 digits whatever it sums, so the digits before the point are checked in each
      // row.
      case DECIMAL ->
          given.is(INTEGER_NUMERIC)
              || (given.is(LogicalTypeRoot.DECIMAL)
                  && LogicalTypeChecks.getScale(given) <= Kind.scale(wanted));
      case DATE -> given.is(LogicalTypeRoot.DATE);
      case INSTANT ->
          given.isAnyOf(TIMESTAMP_WITH_LOCAL_TIME_ZONE, TIMESTAMP_WITHOUT_TIME_ZONE)
              && LogicalTypeChecks.getPrecision(given) <= Kind.digits(wanted);
      case LOCAL ->
          given.is(TIMESTAMP_WITHOUT_TIME_ZONE)
              && LogicalTypeChecks.getPrecision(given) <= Kind.digits(wanted);
      case ARRAY -> given instanceof ArrayType;
      case MAP -> given instanceof MapType map && map.getKeyType().is(CHARACTER_STRING);
      case RECORD -> given instanceof RowType;
    };
  }

  private UnaryOperator<Object> presentConverter(LogicalType given, Schema wanted, String path) {
    return switch (Kind.of(wanted)) {
      case BOOLEAN, BYTES -> value -> value;
      case INT -> value -> number(value).intValue();
      case LONG -> value -> number(value).longValue();
      case FLOAT -> value -> number(value).floatValue();
      case DOUBLE -> value -> number(value).doubleValue();
      case STRING -> Object::toString;
      case DECIMAL ->
          value ->
              value instanceof Number whole ? BigDecimal.valueOf(whole.longValue()) : number(value);
      case DATE -> days -> LocalDate.ofEpochDay((Integer) days);
      case INSTANT ->
          given.is(TIMESTAMP_WITH_LOCAL_TIME_ZONE)
              ? time -> ((TimestampData) time).toInstant()
              : time -> wallClock(time).atZone(zone).toInstant();
      case LOCAL -> Results::wallClock;
      case ARRAY -> {
        var items =
            itemsConverter(((ArrayType) given).getElementType(), wanted.getElementType(), path);
        yield array -> items.apply((ArrayData) array);
      }
      case MAP -> mapConverter((MapType) given, wanted, path);
      case RECORD -> recordConverter((RowType) given, wanted, path.isEmpty() ? "" : path + ".");
    };
  }

  private Function<ArrayData, List<Object>> itemsConverter(
      LogicalType given, Schema wanted, String path) {
    var getter = ArrayData.createElementGetter(given.copy(true));
    UnaryOperator<Object> item = converter(given, wanted, path + "[]");
    return array -> {
      List<Object> items = new ArrayList<>(array.size());
      for (int at = 0; at < array.size(); at++)
        items.add(item.apply(getter.getElementOrNull(array, at)));
      return items;
    };
  }

  private UnaryOperator<Object> mapConverter(MapType given, Schema wanted, String path) {
    var keysOf = itemsConverter(given.getKeyType(), Schema.create(Schema.Type.STRING), path);
    var valuesOf = itemsConverter(given.getValueType(), wanted.getValueType(), path);
    return map -> {
      List<Object> keys = keysOf.apply(((MapData) map).keyArray());
      List<Object> values = valuesOf.apply(((MapData) map).valueArray());
      Map<Object, Object> entries = new LinkedHashMap<>();
      for (int at = 0; at < keys.size(); at++) entries.put(keys.get(at), values.get(at));
      return entries;
    };
  }

  private UnaryOperator<Object> recordConverter(RowType given, Schema wanted, String prefix) {
    List<String> fields = wanted.getFields().stream().map(Schema.Field::name).toList();
    // `ROW(a, b)` has no way to name its fields.
    boolean inOrder =
        !prefix.isEmpty()
            && given.getFieldCount() == fields.size()
            && given.getFieldNames().stream().allMatch(name -> name.matches("EXPR\\$\\d+"));
    List<String> columns = inOrder ? fields : given.getFieldNames();
    for (String column : columns) {
      if (fields.contains(column)) continue;
      faults.accept(
          "The result has `%s`, which is not a field of `%s`."
              .formatted(prefix + column, wanted.getFullName()),
          "Leave it out, or give it with `AS` the name of a field: `%s`."
              .formatted(String.join("`, `", fields)));
    }
    List<Function<RowData, Object>> values = new ArrayList<>();
    for (Schema.Field field : wanted.getFields()) {
      int at = columns.indexOf(field.name());
      if (at < 0) {
        String type = Columns.typeOf(field.schema()).toString();
        faults.accept(
            "The result lacks `%s`, a field of `%s`."
                .formatted(prefix + field.name(), wanted.getFullName()),
            Kind.isOptional(field.schema())
                ? "Select it, if only as `CAST(NULL AS %s)`.".formatted(type)
                : "Select a value of type %s under that name.".formatted(type));
        continue;
      }
      var getter = RowData.createFieldGetter(given.getTypeAt(at).copy(true), at);
      UnaryOperator<Object> convert =
          converter(given.getTypeAt(at), field.schema(), prefix + field.name());
      values.add(row -> convert.apply(getter.getFieldOrNull(row)));
    }
    return row -> {
      Object[] record = new Object[values.size()];
      for (int at = 0; at < record.length; at++) record[at] = values.get(at).apply((RowData) row);
      return record;
    };
  }

  private static Number number(Object value) {
    return value instanceof DecimalData decimal ? decimal.toBigDecimal() : (Number) value;
  }

  private static LocalDateTime wallClock(Object time) {
    return LocalDateTime.ofInstant(((TimestampData) time).toInstant(), ZoneOffset.UTC);
  }
}
