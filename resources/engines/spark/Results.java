package streamwright.spark;

import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.apache.avro.Schema;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.catalyst.util.DateTimeUtils;
import org.apache.spark.sql.catalyst.util.MapData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.IntegralType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.NullType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructType;
import streamwright.engines.Kind;

/**
 * Fits a query's result to its outlet: by name, and with none of Spark's casts, which cut and
 * round.
 */
final class Results {
  private interface Getter {
    Object at(SpecializedGetters holder, int place);
  }

  private Results() {}

  /**
   * From Spark's rows to values of the fields' `Kind`. Throws an `InvalidQuery` if the types do not
   * fit.
   */
  static UnaryOperator<Object> converterOf(StructType result, Schema outlet) {
    return recordConverter(result, outlet, "");
  }

  private static Getter getterOf(DataType given, Schema wanted, String path) {
    if (given instanceof NullType && Kind.isOptional(wanted)) return (holder, place) -> null;
    UnaryOperator<Object> convert = converterOf(given, Kind.required(wanted), path);
    if (convert == null) {
      String type = Columns.typeOf(wanted).sql().replace(" NOT NULL", "");
      throw new InvalidQuery(
          "It gives %s for `%s`, and the outlet takes %s."
              .formatted(given.sql().replace(" NOT NULL", ""), path, type),
          "Convert it, as with `CAST(… AS %s)`, or change the field.".formatted(type));
    }
    return (holder, place) ->
        holder.isNullAt(place) ? null : convert.apply(holder.get(place, given));
  }

  /** Null if the types do not fit. */
  private static UnaryOperator<Object> converterOf(DataType given, Schema type, String path) {
    boolean same = given.equals(Columns.typeOf(type));
    boolean numeric = given instanceof NumericType;
    boolean whole = given instanceof IntegralType;
    return switch (Kind.of(type)) {
      case BOOLEAN, BYTES -> same ? value -> value : null;
      case INT ->
          whole && !given.equals(DataTypes.LongType) ? value -> number(value).intValue() : null;
      case LONG -> whole ? value -> number(value).longValue() : null;
      case FLOAT ->
          numeric && !given.equals(DataTypes.DoubleType)
              ? value -> number(value).floatValue()
              : null;
      case DOUBLE -> numeric ? value -> number(value).doubleValue() : null;
      case STRING -> given instanceof StringType ? Object::toString : null;
      // A sum has more digits than its terms, so whether they fit is seen row by row.
      case DECIMAL ->
          whole || (given instanceof DecimalType decimal && decimal.scale() <= Kind.scale(type))
              ? Results::decimal
              : null;
      case DATE -> same ? days -> DateTimeUtils.daysToLocalDate((Integer) days) : null;
      case INSTANT -> same ? micros -> DateTimeUtils.microsToInstant((Long) micros) : null;
      case LOCAL -> same ? micros -> DateTimeUtils.microsToLocalDateTime((Long) micros) : null;
      case ARRAY ->
          given instanceof ArrayType array
              ? arrayConverter(getterOf(array.elementType(), type.getElementType(), path + "[]"))
              : null;
      case MAP ->
          given instanceof MapType map
                  && (map.keyType() instanceof StringType || map.keyType() instanceof NullType)
              ? mapConverter(getterOf(map.valueType(), type.getValueType(), path + "[]"))
              : null;
      case RECORD ->
          given instanceof StructType struct ? recordConverter(struct, type, path + ".") : null;
    };
  }

  private static Number number(Object value) {
    return value instanceof Decimal decimal ? decimal.toJavaBigDecimal() : (Number) value;
  }

  private static Object decimal(Object value) {
    return value instanceof Number whole ? BigDecimal.valueOf(whole.longValue()) : number(value);
  }

  private static UnaryOperator<Object> arrayConverter(Getter item) {
    return array -> {
      Object[] items = new Object[((ArrayData) array).numElements()];
      Arrays.setAll(items, at -> item.at((ArrayData) array, at));
      return Arrays.asList(items);
    };
  }

  private static UnaryOperator<Object> mapConverter(Getter value) {
    return map -> {
      ArrayData keys = ((MapData) map).keyArray();
      ArrayData values = ((MapData) map).valueArray();
      Map<String, Object> entries = new LinkedHashMap<>();
      for (int at = 0; at < keys.numElements(); at++)
        entries.put(keys.getUTF8String(at).toString(), value.at(values, at));
      return entries;
    };
  }

  private static UnaryOperator<Object> recordConverter(
      StructType given, Schema record, String prefix) {
    int[] places = placesOf(given.fieldNames(), record, prefix);
    List<Getter> getters = new ArrayList<>();
    for (Schema.Field field : record.getFields()) {
      getters.add(
          getterOf(
              given.apply(places[field.pos()]).dataType(), field.schema(), prefix + field.name()));
    }
    return row -> {
      Object[] values = new Object[places.length];
      Arrays.setAll(values, at -> getters.get(at).at((InternalRow) row, places[at]));
      return values;
    };
  }

  /** The column of each field. As everywhere in Spark, case does not count. */
  private static int[] placesOf(String[] columns, Schema record, String prefix) {
    List<String> fields = record.getFields().stream().map(Schema.Field::name).toList();
    int[] places = new int[fields.size()];
    List<String> faults = new ArrayList<>();
    for (int at = 0; at < places.length; at++) {
      String field = fields.get(at);
      int[] found =
          IntStream.range(0, columns.length)
              .filter(place -> columns[place].equalsIgnoreCase(field))
              .toArray();
      if (found.length == 1) places[at] = found[0];
      else
        faults.add(
            "It gives %s `%s`."
                .formatted(found.length == 0 ? "no" : "more than one", prefix + field));
    }
    for (String column : columns) {
      if (fields.stream().anyMatch(column::equalsIgnoreCase)) continue;
      faults.add(
          "It gives `%s`, which is not a field of `%s`."
              .formatted(prefix + column, record.getFullName()));
    }
    if (faults.isEmpty()) return places;
    throw new InvalidQuery(
        String.join(" ", faults),
        "Give one column for each field, and name it with `AS`: `%s`."
            .formatted(String.join("`, `", fields)));
  }
}
