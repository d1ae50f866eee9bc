package streamwright.engines;

import static org.apache.avro.Schema.Type.BYTES;
import static org.apache.avro.Schema.Type.DOUBLE;
import static org.apache.avro.Schema.Type.ENUM;
import static org.apache.avro.Schema.Type.FIXED;
import static org.apache.avro.Schema.Type.FLOAT;
import static org.apache.avro.Schema.Type.LONG;
import static org.apache.avro.Schema.Type.RECORD;
import static org.apache.avro.Schema.Type.STRING;

import org.apache.avro.Schema;

/**
 * The rules of src/schema/avro/resolution.ts. Avro's own resolver is not used: it reads
 * milliseconds as microseconds and a decimal at another scale without a word, and it ignores the
 * names of records.
 */
final class Resolution {
  private Resolution() {}

  /**
   * Why `reader` cannot read `writer`, leaving aside their fields, items and symbols; or null.
   * Neither is a union.
   */
  static String objection(Schema writer, Schema reader) {
    Schema.Type type = writer.getType();
    if (type != reader.getType() && !promotes(type, reader.getType()))
      return unreadable(writer, reader);
    boolean named = type == RECORD || type == ENUM || type == FIXED;
    if (named
        && !writer.getName().equals(reader.getName())
        && !reader.getAliases().contains(writer.getFullName())) {
      return "The writer's %s is named `%s` and the reader's `%s`"
          .formatted(type.getName(), writer.getFullName(), reader.getFullName());
    }
    if (type == FIXED && writer.getFixedSize() != reader.getFixedSize()) {
      return "A value of %d bytes cannot be read as one of %d"
          .formatted(writer.getFixedSize(), reader.getFixedSize());
    }
    if (keepsMeaning(writer, reader)) return null;
    return "A value written as `%s` would change its meaning when read as `%s`"
        .formatted(Kind.describe(writer), Kind.describe(reader));
  }

  /** The writer's field that fills the reader's, or null. */
  static Schema.Field sourceOf(Schema.Field field, Schema writer) {
    Schema.Field same = writer.getField(field.name());
    if (same != null) return same;
    return writer.getFields().stream()
        .filter(old -> field.aliases().contains(old.name()))
        .findFirst()
        .orElse(null);
  }

  private static String unreadable(Schema writer, Schema reader) {
    return "A value written as `%s` cannot be read as `%s`"
        .formatted(Kind.describe(writer), Kind.describe(reader));
  }

  private static boolean promotes(Schema.Type writer, Schema.Type reader) {
    return switch (writer) {
      case INT -> reader == LONG || reader == FLOAT || reader == DOUBLE;
      case LONG -> reader == FLOAT || reader == DOUBLE;
      case FLOAT -> reader == DOUBLE;
      case STRING -> reader == BYTES;
      case BYTES -> reader == STRING;
      default -> false;
    };
  }

  private static boolean keepsMeaning(Schema writer, Schema reader) {
    String written = Kind.logicalName(writer);
    String read = Kind.logicalName(reader);
    if (written.equals("decimal") && read.equals("decimal")) {
      return Kind.scale(writer) == Kind.scale(reader)
          && Kind.precision(writer) <= Kind.precision(reader);
    }
    if (!written.isEmpty() && !read.isEmpty()) return written.equals(read);
    return !(written + read).equals("decimal") || writer.getType() == reader.getType();
  }
}
