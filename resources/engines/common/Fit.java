package streamwright.engines;

import java.math.BigDecimal;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.BiPredicate;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.apache.avro.Schema;

/**
 * From a query's result to an outlet's schema, by name. The engines' own casts are not used, as
 * they round decimals and make NULL of those that are too large.
 *
 * @param sqlOf how the engine spells a field's type
 * @param zone in which a timestamp without one is taken to be an instant; null to refuse that
 * @param faults is given a message and a hint for each place that does not fit; the converter is
 *     then of no use
 */
public record Fit(
    Function<Schema, String> sqlOf,
    BiPredicate<String, String> sameName,
    ZoneId zone,
    BiConsumer<String, String> faults) {

  /** To a value of the type's `Kind`. `path` is empty for the result as a whole. */
  public UnaryOperator<Object> converter(Result given, Schema optional, String path) {
    if (given.read() == null && Kind.isOptional(optional)) return value -> null;
    Schema wanted = Kind.required(optional);
    if (!fits(given, wanted)) {
      String type = sqlOf.apply(wanted);
      faults.accept(
          "`%s` is %s in the result, and %s in the outlet.".formatted(path, given.sql(), type),
          "Write `CAST(… AS %s)` if that is what you mean, or change the outlet's schema."
              .formatted(type));
      return null;
    }
    UnaryOperator<Object> convert = present(given, wanted, path);
    return value -> value == null ? null : convert.apply(given.read().apply(value));
  }

  private boolean fits(Result given, Schema wanted) {
    Kind kind = given.kind();
    boolean whole = kind == Kind.INT || kind == Kind.LONG;
    boolean single = whole || kind == Kind.DECIMAL || kind == Kind.FLOAT;
    return switch (Kind.of(wanted)) {
      case LONG -> whole;
      case FLOAT -> single;
      case DOUBLE -> single || kind == Kind.DOUBLE;
      // A SUM has more digits than its terms, so those before the point are checked in each row.
      case DECIMAL -> whole || (kind == Kind.DECIMAL && given.scale() <= Kind.scale(wanted));
      case INSTANT ->
          (kind == Kind.INSTANT || (kind == Kind.LOCAL && zone != null))
              && given.scale() <= Kind.digits(wanted);
      case LOCAL -> kind == Kind.LOCAL && given.scale() <= Kind.digits(wanted);
      default -> kind == Kind.of(wanted);
    };
  }

  private UnaryOperator<Object> present(Result given, Schema wanted, String path) {
    return switch (Kind.of(wanted)) {
      case BOOLEAN, BYTES, STRING, DATE, LOCAL -> value -> value;
      case INT -> value -> ((Number) value).intValue();
      case LONG -> value -> ((Number) value).longValue();
      case FLOAT -> value -> ((Number) value).floatValue();
      case DOUBLE -> value -> ((Number) value).doubleValue();
      case DECIMAL ->
          value ->
              value instanceof BigDecimal
                  ? value
                  : BigDecimal.valueOf(((Number) value).longValue());
      case INSTANT ->
          time -> time instanceof LocalDateTime local ? local.atZone(zone).toInstant() : time;
      case ARRAY -> {
        var item = converter(given.parts().get(0), wanted.getElementType(), path + "[]");
        yield items -> ((List<?>) items).stream().map(item).toList();
      }
      case MAP -> {
        var convert = converter(given.parts().get(1), wanted.getValueType(), path + "[]");
        yield map -> {
          @SuppressWarnings("unchecked")
          var entries = (Map<String, Object>) map;
          entries.replaceAll((key, value) -> convert.apply(value));
          return entries;
        };
      }
      case RECORD -> recordConverter(given, wanted, path.isEmpty() ? "" : path + ".");
    };
  }

  private UnaryOperator<Object> recordConverter(Result given, Schema wanted, String prefix) {
    List<String> fields = wanted.getFields().stream().map(Schema.Field::name).toList();
    // Flink's `ROW(a, b)` has no way to name its fields.
    boolean inOrder =
        !prefix.isEmpty()
            && given.names().size() == fields.size()
            && given.names().stream().allMatch(name -> name.matches("EXPR\\$\\d+"));
    List<String> columns = inOrder ? fields : given.names();
    for (String column : columns) {
      if (fields.stream().anyMatch(field -> sameName.test(field, column))) continue;
      faults.accept(
          "The result has `%s`, which is not a field of `%s`."
              .formatted(prefix + column, wanted.getFullName()),
          "Leave it out, or give it with `AS` the name of a field: `%s`."
              .formatted(String.join("`, `", fields)));
    }
    List<Function<Object[], Object>> values = new ArrayList<>();
    for (Schema.Field field : wanted.getFields()) {
      String path = prefix + field.name();
      int[] places =
          IntStream.range(0, columns.size())
              .filter(at -> sameName.test(field.name(), columns.get(at)))
              .toArray();
      if (places.length == 1) {
        var convert = converter(given.parts().get(places[0]), field.schema(), path);
        values.add(row -> convert.apply(row[places[0]]));
        continue;
      }
      faults.accept(
          "The result %s `%s`, a field of `%s`."
              .formatted(
                  places.length == 0 ? "lacks" : "has more than one", path, wanted.getFullName()),
          (Kind.isOptional(field.schema())
                  ? "Select it once, if only as `CAST(NULL AS %s)`."
                  : "Select one value of type %s under that name.")
              .formatted(sqlOf.apply(field.schema())));
    }
    return row -> {
      Object[] record = new Object[values.size()];
      Arrays.setAll(record, at -> values.get(at).apply((Object[]) row));
      return record;
    };
  }
}
