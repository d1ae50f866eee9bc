package streamwright.engines;

import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.nio.charset.StandardCharsets;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Locale;
import org.apache.avro.Schema;

/**
 * A key as `keyOf` in src/streamlet/ports.ts spells it, so that every runtime puts it on one
 * partition.
 */
final class Keys {
  private static final DateTimeFormatter TIME =
      DateTimeFormatter.ofPattern("'T'HH:mm:ss.SSS'Z'", Locale.ROOT);

  private Keys() {}

  static byte[] bytesOf(Object value, Schema field) {
    if (value == null || value instanceof byte[]) return (byte[]) value;
    return textOf(value, Kind.required(field)).getBytes(StandardCharsets.UTF_8);
  }

  private static String textOf(Object value, Schema type) {
    return switch (Kind.of(type)) {
      case FLOAT, DOUBLE -> number(((Number) value).doubleValue());
      case DECIMAL -> Logical.exact((BigDecimal) value, type).toPlainString();
      case DATE -> date((LocalDate) value);
      case INSTANT, LOCAL -> {
        if (!Kind.logicalName(type).equals("timestamp-millis"))
          yield Logical.toBase(type).apply(value).toString();
        var time = ((Instant) value).atOffset(ZoneOffset.UTC);
        yield date(time.toLocalDate()) + TIME.format(time);
      }
      default -> value.toString();
    };
  }

  private static String date(LocalDate date) {
    int year = date.getYear();
    String form = year < 0 || year > 9999 ? "%+07d-%02d-%02d" : "%04d-%02d-%02d";
    return String.format(Locale.ROOT, form, year, date.getMonthValue(), date.getDayOfMonth());
  }

  /** JavaScript's `String(number)`. Java 17 does not always find the fewest digits. */
  private static String number(double value) {
    if (!Double.isFinite(value)) return Double.toString(value);
    if (value == 0) return "0";
    BigDecimal shortest = shortest(value).stripTrailingZeros();
    int exponent = shortest.precision() - shortest.scale() - 1;
    if (exponent > -7 && exponent < 21) return shortest.toPlainString();
    return shortest.scaleByPowerOfTen(-exponent).toPlainString()
        + (exponent < 0 ? "e" : "e+")
        + exponent;
  }

  private static BigDecimal shortest(double value) {
    BigDecimal exact = new BigDecimal(value);
    for (int digits = 1; ; digits++) {
      // At a power of two, the doubles above are further apart than those below.
      for (RoundingMode mode : List.of(RoundingMode.HALF_EVEN, RoundingMode.UP)) {
        BigDecimal rounded = exact.round(new MathContext(digits, mode));
        if (Double.parseDouble(rounded.toString()) == value) return rounded;
      }
    }
  }
}
