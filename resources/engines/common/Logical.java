package streamwright.engines;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import org.apache.avro.Schema;

/** Between a logical type's values and those of the type beneath it. Nothing is rounded or cut. */
final class Logical {
  private static final long FURTHEST_DATE_MS = 8_640_000_000_000_000L;
  private static final Pattern UUID =
      Pattern.compile("\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}");

  private Logical() {}

  static UnaryOperator<Object> fromBase(Schema type) {
    return switch (Kind.of(type)) {
      case DECIMAL ->
          base -> {
            byte[] bytes = (byte[]) base;
            BigInteger unscaled = bytes.length == 0 ? BigInteger.ZERO : new BigInteger(bytes);
            return exact(new BigDecimal(unscaled, Kind.scale(type)), type);
          };
      case DATE -> days -> LocalDate.ofEpochDay((Integer) days);
      case INSTANT -> new Clock(type)::instantAt;
      case LOCAL -> {
        Clock clock = new Clock(type);
        yield ticks -> LocalDateTime.ofInstant(clock.instantAt(ticks), ZoneOffset.UTC);
      }
      case STRING -> type.getType() == Schema.Type.FIXED ? Logical::uuidText : base -> base;
      default -> base -> base;
    };
  }

  static UnaryOperator<Object> toBase(Schema type) {
    return switch (Kind.of(type)) {
      case DECIMAL ->
          value -> twosComplement(exact((BigDecimal) value, type).unscaledValue(), type);
      case DATE -> date -> Math.toIntExact(((LocalDate) date).toEpochDay());
      case INSTANT -> new Clock(type)::ticksAt;
      case LOCAL -> {
        Clock clock = new Clock(type);
        yield time -> clock.ticksAt(((LocalDateTime) time).toInstant(ZoneOffset.UTC));
      }
      case STRING ->
          Kind.logicalName(type).equals("uuid")
              ? text -> uuidBase((String) text, type)
              : text -> text;
      default -> value -> value;
    };
  }

  /** At the type's scale. */
  static BigDecimal exact(BigDecimal value, Schema type) {
    int scale = Kind.scale(type);
    if (value.scale() <= scale || value.stripTrailingZeros().scale() <= scale) {
      BigDecimal scaled = value.setScale(scale);
      if (scaled.precision() <= Kind.precision(type)) return scaled;
    }
    throw new Misfit(
        "holds %s, which does not fit %s".formatted(value.toPlainString(), Kind.describe(type)));
  }

  private static byte[] twosComplement(BigInteger value, Schema type) {
    byte[] fewest = value.toByteArray();
    if (type.getType() != Schema.Type.FIXED) return fewest;
    byte[] padded = new byte[type.getFixedSize()];
    Arrays.fill(padded, (byte) (value.signum() < 0 ? -1 : 0));
    System.arraycopy(fewest, 0, padded, padded.length - fewest.length, fewest.length);
    return padded;
  }

  private static Object uuidText(Object bytes) {
    return HexFormat.of()
        .formatHex((byte[]) bytes)
        .replaceFirst("(.{8})(.{4})(.{4})(.{4})", "$1-$2-$3-$4-");
  }

  private static Object uuidBase(String text, Schema type) {
    if (!UUID.matcher(text).matches()) throw new Misfit("must be a uuid, but is \"" + text + "\"");
    return type.getType() == Schema.Type.FIXED
        ? HexFormat.of().parseHex(text.replace("-", ""))
        : text;
  }

  /**
   * How a timestamp counts from 1970. Other streamlets read `timestamp-millis` as JavaScript's
   * Date.
   */
  private record Clock(long perSecond, boolean isDate) {
    Clock(Schema type) {
      this(
          (long) Math.pow(10, Kind.digits(type)),
          Kind.logicalName(type).equals("timestamp-millis"));
    }

    Instant instantAt(Object count) {
      long ticks = inRange((Long) count);
      return Instant.ofEpochSecond(
          Math.floorDiv(ticks, perSecond), Math.floorMod(ticks, perSecond) * nanosPerTick());
    }

    Object ticksAt(Object value) {
      Instant time = (Instant) value;
      if (time.getNano() % nanosPerTick() != 0)
        throw new Misfit("holds " + time + ", which is finer than its type");
      // Counted towards zero, so that the earliest timestamp does not overflow on the way.
      long borrowed = time.getEpochSecond() < 0 ? 1 : 0;
      long rest = time.getNano() / nanosPerTick() - borrowed * perSecond;
      try {
        return inRange(
            Math.addExact(Math.multiplyExact(time.getEpochSecond() + borrowed, perSecond), rest));
      } catch (ArithmeticException overflow) {
        throw new Misfit("holds " + time + ", which is beyond the range of its type");
      }
    }

    private long nanosPerTick() {
      return 1_000_000_000 / perSecond;
    }

    private long inRange(long ticks) {
      if (!isDate || (ticks >= -FURTHEST_DATE_MS && ticks <= FURTHEST_DATE_MS)) return ticks;
      throw new Misfit("holds " + ticks + " milliseconds, which is beyond any Date");
    }
  }
}
