package streamwright.engines;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.apache.avro.Schema;
import org.apache.avro.io.BinaryEncoder;
import org.apache.avro.io.EncoderFactory;

/** Checks a record and writes it as src/schema/avro/encoder.ts does. For one thread. */
final class Encoder {
  private interface Write {
    void of(Object value) throws IOException;
  }

  private final ByteArrayOutputStream bytes = new ByteArrayOutputStream();
  private final BinaryEncoder avro = EncoderFactory.get().directBinaryEncoder(bytes, null);
  private final Write root;

  Encoder(Schema schema) {
    root = writerOf(schema);
  }

  /** Throws a `Misfit`. */
  byte[] encode(Object[] record) {
    bytes.reset();
    try {
      root.of(record);
    } catch (IOException impossible) {
      throw new UncheckedIOException(impossible);
    }
    return bytes.toByteArray();
  }

  private Write writerOf(Schema optional) {
    Schema type = Kind.required(optional);
    Class<?> values = Kind.of(type).values;
    UnaryOperator<Object> toBase = Logical.toBase(type);
    Write base = baseWriter(type);
    int branch = optional.isUnion() ? optional.getTypes().indexOf(type) : -1;
    return value -> {
      if (value == null) {
        if (!optional.isNullable()) throw new Misfit("is NULL, and it is not optional");
        avro.writeIndex(1 - branch);
        return;
      }
      if (!values.isInstance(value)) {
        throw new Misfit(
            "must be " + Kind.describe(type) + ", but is a " + value.getClass().getSimpleName());
      }
      if (branch >= 0) avro.writeIndex(branch);
      base.of(toBase.apply(value));
    };
  }

  private Write baseWriter(Schema type) {
    return switch (type.getType()) {
      case BOOLEAN -> value -> avro.writeBoolean((Boolean) value);
      case INT -> value -> avro.writeInt((Integer) value);
      case LONG -> value -> avro.writeLong((Long) value);
      // A NaN that was computed may have other bits.
      case FLOAT -> value -> avro.writeFloat(((Float) value).isNaN() ? Float.NaN : (Float) value);
      case DOUBLE ->
          value -> avro.writeDouble(((Double) value).isNaN() ? Double.NaN : (Double) value);
      case STRING -> value -> avro.writeString((String) value);
      case BYTES -> value -> avro.writeBytes((byte[]) value);
      case FIXED ->
          value -> {
            int length = ((byte[]) value).length;
            if (length != type.getFixedSize())
              throw new Misfit("must be " + type.getFixedSize() + " bytes, but is " + length);
            avro.writeFixed((byte[]) value);
          };
      case ENUM ->
          value -> {
            if (!type.hasEnumSymbol((String) value)) {
              throw new Misfit(
                  "must be one of "
                      + String.join(", ", type.getEnumSymbols())
                      + ", but is \""
                      + value
                      + "\"");
            }
            avro.writeEnum(type.getEnumOrdinal((String) value));
          };
      case ARRAY -> arrayWriter(writerOf(type.getElementType()));
      case MAP -> mapWriter(writerOf(type.getValueType()));
      default -> recordWriter(type.getFields());
    };
  }

  private Write recordWriter(List<Schema.Field> fields) {
    List<Write> writers = fields.stream().map(field -> writerOf(field.schema())).toList();
    return record -> {
      for (Schema.Field field : fields) {
        try {
          writers.get(field.pos()).of(((Object[]) record)[field.pos()]);
        } catch (Misfit misfit) {
          throw misfit.inField(field.name());
        }
      }
    };
  }

  private Write arrayWriter(Write write) {
    return array -> {
      List<?> items = (List<?>) array;
      avro.setItemCount(items.size());
      int at = 0;
      try {
        for (Object item : items) {
          write.of(item);
          at++;
        }
      } catch (Misfit misfit) {
        throw misfit.inItem(at);
      }
      avro.writeArrayEnd();
    };
  }

  private Write mapWriter(Write write) {
    return map -> {
      avro.setItemCount(((Map<?, ?>) map).size());
      for (Map.Entry<?, ?> entry : ((Map<?, ?>) map).entrySet()) {
        if (entry.getKey() == null) throw new Misfit("has a key that is NULL");
        avro.writeString((String) entry.getKey());
        try {
          write.of(entry.getValue());
        } catch (Misfit misfit) {
          throw misfit.inItem(entry.getKey());
        }
      }
      avro.writeMapEnd();
    };
  }
}
