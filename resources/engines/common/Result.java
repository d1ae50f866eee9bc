package streamwright.engines;

import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.UnaryOperator;

/**
 * The type of a query's result or of a part of it, in terms that no engine owns.
 *
 * @param sql as the engine spells it
 * @param kind null if no Avro type is like it
 * @param scale the digits after the point that a decimal or a timestamp is known to have
 * @param names those of a record's parts
 * @param parts a record's fields, an array's item, or a map's key and value
 * @param read from the engine's value to one of the `kind`, with its parts as the engine has them;
 *     null for the type of a bare NULL
 */
public record Result(
    String sql,
    Kind kind,
    int scale,
    List<String> names,
    List<Result> parts,
    UnaryOperator<Object> read) {

  public static Result plain(String sql, Kind kind, int scale, UnaryOperator<Object> read) {
    return new Result(sql, kind, scale, List.of(), List.of(), read);
  }

  public static Result array(String sql, Result item, Function<Object, Object[]> items) {
    return new Result(
        sql, Kind.ARRAY, 0, List.of(), List.of(item), array -> Arrays.asList(items.apply(array)));
  }

  public static Result map(
      String sql,
      Result key,
      Result value,
      Function<Object, Object[]> keys,
      Function<Object, Object[]> values) {
    Kind kind = key.kind == Kind.STRING || key.read == null ? Kind.MAP : null;
    return new Result(
        sql,
        kind,
        0,
        List.of(),
        List.of(key, value),
        map -> zip(keys.apply(map), values.apply(map)));
  }

  private static Map<String, Object> zip(Object[] keys, Object[] values) {
    Map<String, Object> entries = new LinkedHashMap<>();
    for (int at = 0; at < keys.length; at++)
      entries.put(keys[at] == null ? null : keys[at].toString(), values[at]);
    return entries;
  }
}
