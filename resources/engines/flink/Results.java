package streamwright.engines.flink;

import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.Arrays;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.apache.avro.Schema;
import org.apache.flink.table.data.ArrayData;
import org.apache.flink.table.data.DecimalData;
import org.apache.flink.table.data.MapData;
import org.apache.flink.table.data.RowData;
import org.apache.flink.table.data.TimestampData;
import org.apache.flink.table.types.logical.LogicalType;
import org.apache.flink.table.types.logical.LogicalTypeRoot;
import org.apache.flink.table.types.logical.utils.LogicalTypeChecks;
import streamwright.engines.Fit;
import streamwright.engines.Kind;
import streamwright.engines.Result;

/** From Flink's types, and its values in their internal form, to an outlet's. */
final class Results {
  private Results() {}

  static UnaryOperator<Object> converter(
      LogicalType given, Schema outlet, ZoneId zone, BiConsumer<String, String> faults) {
    return new Fit(type -> Columns.typeOf(type).toString(), String::equals, zone, faults)
        .converter(of(given), outlet, "");
  }

  private static Result of(LogicalType type) {
    String sql = type.copy(true).asSummaryString();
    var parts = type.getChildren();
    return switch (type.getTypeRoot()) {
      case NULL -> Result.plain(sql, null, 0, null);
      case BOOLEAN -> Result.plain(sql, Kind.BOOLEAN, 0, value -> value);
      case TINYINT, SMALLINT, INTEGER -> Result.plain(sql, Kind.INT, 0, value -> value);
      case BIGINT -> Result.plain(sql, Kind.LONG, 0, value -> value);
      case FLOAT -> Result.plain(sql, Kind.FLOAT, 0, value -> value);
      case DOUBLE -> Result.plain(sql, Kind.DOUBLE, 0, value -> value);
      case BINARY, VARBINARY -> Result.plain(sql, Kind.BYTES, 0, value -> value);
      case CHAR, VARCHAR -> Result.plain(sql, Kind.STRING, 0, Object::toString);
      case DECIMAL ->
          Result.plain(
              sql,
              Kind.DECIMAL,
              LogicalTypeChecks.getScale(type),
              value -> ((DecimalData) value).toBigDecimal());
      case DATE -> Result.plain(sql, Kind.DATE, 0, days -> LocalDate.ofEpochDay((Integer) days));
      case TIMESTAMP_WITH_LOCAL_TIME_ZONE ->
          Result.plain(
              sql,
              Kind.INSTANT,
              LogicalTypeChecks.getPrecision(type),
              time -> ((TimestampData) time).toInstant());
      case TIMESTAMP_WITHOUT_TIME_ZONE ->
          Result.plain(
              sql,
              Kind.LOCAL,
              LogicalTypeChecks.getPrecision(type),
              time -> LocalDateTime.ofInstant(((TimestampData) time).toInstant(), ZoneOffset.UTC));
      case ARRAY -> Result.array(sql, of(parts.get(0)), items(parts.get(0)));
      case MAP ->
          Result.map(
              sql,
              of(parts.get(0)),
              of(parts.get(1)),
              items(parts.get(0)).compose(map -> ((MapData) map).keyArray()),
              items(parts.get(1)).compose(map -> ((MapData) map).valueArray()));
      case ROW -> {
        var getters = new RowData.FieldGetter[parts.size()];
        Arrays.setAll(
            getters,
            at ->
                isBareNull(parts.get(at))
                    ? row -> null
                    : RowData.createFieldGetter(parts.get(at).copy(true), at));
        yield new Result(
            sql,
            Kind.RECORD,
            0,
            LogicalTypeChecks.getFieldNames(type),
            parts.stream().map(Results::of).toList(),
            row ->
                Arrays.stream(getters)
                    .map(getter -> getter.getFieldOrNull((RowData) row))
                    .toArray());
      }
      default -> Result.plain(sql, null, 0, value -> value);
    };
  }

  private static Function<Object, Object[]> items(LogicalType item) {
    ArrayData.ElementGetter getter =
        isBareNull(item) ? (array, at) -> null : ArrayData.createElementGetter(item.copy(true));
    return array -> {
      Object[] items = new Object[((ArrayData) array).size()];
      Arrays.setAll(items, at -> getter.getElementOrNull((ArrayData) array, at));
      return items;
    };
  }

  /** Flink has no getter for it. */
  private static boolean isBareNull(LogicalType type) {
    return type.is(LogicalTypeRoot.NULL);
  }
}
