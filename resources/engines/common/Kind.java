package streamwright.engines;

import java.math.BigDecimal;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.List;
import java.util.Map;
import org.apache.avro.LogicalType;
import org.apache.avro.LogicalTypes;
import org.apache.avro.Schema;

/** What SQL sees of an Avro type, and the class of its values between the wire and an engine. */
public enum Kind {
  BOOLEAN(Boolean.class),
  /** Also `time-millis`. */
  INT(Integer.class),
  /** Also `time-micros`. */
  LONG(Long.class),
  FLOAT(Float.class),
  DOUBLE(Double.class),
  /** Also an enum and a uuid. */
  STRING(String.class),
  /** Also a fixed. */
  BYTES(byte[].class),
  DECIMAL(BigDecimal.class),
  DATE(LocalDate.class),
  INSTANT(Instant.class),
  /** A timestamp with no zone. */
  LOCAL(LocalDateTime.class),
  /** Its fields in the schema's order. */
  RECORD(Object[].class),
  ARRAY(List.class),
  /** Its entries in the order of their bytes. */
  MAP(Map.class);

  final Class<?> values;

  Kind(Class<?> values) {
    this.values = values;
  }

  /** Of a type that src/engines/sql/supported-types.ts lets through, optional or not. */
  public static Kind of(Schema schema) {
    Schema type = required(schema);
    String logical = logicalName(type);
    if (logical.equals("decimal")) return DECIMAL;
    if (logical.equals("date")) return DATE;
    if (logical.equals("uuid")) return STRING;
    if (logical.startsWith("timestamp-")) return INSTANT;
    if (logical.startsWith("local-timestamp-")) return LOCAL;
    return switch (type.getType()) {
      case ENUM -> STRING;
      case FIXED -> BYTES;
      default -> valueOf(type.getType().name());
    };
  }

  public static boolean isOptional(Schema schema) {
    return schema.isNullable();
  }

  /** The type without its `null` branch. */
  public static Schema required(Schema schema) {
    if (!schema.isUnion()) return schema;
    return schema.getTypes().stream()
        .filter(branch -> !branch.isNullable())
        .findFirst()
        .orElseThrow();
  }

  public static int precision(Schema decimal) {
    return ((LogicalTypes.Decimal) required(decimal).getLogicalType()).getPrecision();
  }

  public static int scale(Schema decimal) {
    return ((LogicalTypes.Decimal) required(decimal).getLogicalType()).getScale();
  }

  /** Of a second. */
  public static int digits(Schema timestamp) {
    String name = logicalName(required(timestamp));
    return name.endsWith("millis") ? 3 : name.endsWith("micros") ? 6 : 9;
  }

  /** Empty for none, and for the one that Java knows and Streamwright ignores. */
  static String logicalName(Schema type) {
    LogicalType logical = type.getLogicalType();
    return logical == null || logical.getName().equals("big-decimal") ? "" : logical.getName();
  }

  /** A type as messages show it. */
  static String describe(Schema type) {
    if (type.isUnion())
      return String.join(" | ", type.getTypes().stream().map(Kind::describe).toList());
    String logical = logicalName(type);
    if (logical.equals("decimal")) logical += "(%d, %d)".formatted(precision(type), scale(type));
    return type.getFullName() + (logical.isEmpty() ? "" : " (" + logical + ")");
  }
}
