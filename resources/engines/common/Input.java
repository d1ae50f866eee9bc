package streamwright.engines;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;
import org.apache.avro.Schema;
import org.apache.avro.io.BinaryDecoder;
import org.apache.avro.io.DecoderFactory;

/** Avro's decoder, made to refuse what it would wrap round, replace, or run out of memory for. */
final class Input {
  /** Items can be of no length, so the bytes alone do not bound their number. */
  private static final int SPARE_ITEMS = 1_000_000;

  private static final int LONGEST_NUMBER = 10;

  final BinaryDecoder avro;
  private final byte[] record;
  private long itemsLeft;

  Input(byte[] bytes) {
    avro = DecoderFactory.get().binaryDecoder(bytes, null);
    record = bytes;
    itemsLeft = (long) bytes.length + SPARE_ITEMS;
  }

  boolean bool() throws IOException {
    int value = fixed(1)[0] & 0xff;
    if (value > 1)
      throw new Misfit("holds the byte " + value + ", which is neither true nor false");
    return value == 1;
  }

  long whole() throws IOException {
    int start = position();
    long value = avro.readLong();
    boolean overflows =
        position() - start == LONGEST_NUMBER && record[start + LONGEST_NUMBER - 1] > 1;
    if (overflows) throw new Misfit("holds a number of more than 64 bits");
    return value;
  }

  int integer() throws IOException {
    long value = whole();
    if (value != (int) value)
      throw new Misfit("holds " + value + ", which is too large for an int");
    return (int) value;
  }

  byte[] bytes() throws IOException {
    return fixed(whole());
  }

  byte[] fixed(long length) throws IOException {
    if (length < 0 || length > record.length)
      throw new Misfit("claims " + length + " bytes, which the record does not have");
    byte[] bytes = new byte[(int) length];
    avro.readFixed(bytes);
    return bytes;
  }

  String text() throws IOException {
    try {
      return StandardCharsets.UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes())).toString();
    } catch (CharacterCodingException malformed) {
      throw new Misfit("holds bytes that are not UTF-8");
    }
  }

  <T> T choice(List<T> choices, String what) throws IOException {
    long index = whole();
    if (index >= 0 && index < choices.size()) return choices.get((int) index);
    throw new Misfit("holds the index " + index + ", and there is no such " + what);
  }

  /** The number of items in the next block; 0 at the end. */
  long block() throws IOException {
    long signed = whole();
    if (signed < 0) whole();
    long count = Math.abs(signed);
    if (count < 0 || count > itemsLeft)
      throw new Misfit("claims " + count + " items, more than its bytes can hold");
    itemsLeft -= count;
    return count;
  }

  /** Passes over a value of any type, even one that SQL cannot carry. */
  void skip(Schema type) throws IOException {
    switch (type.getType()) {
      case NULL -> {}
      case BOOLEAN -> bool();
      case INT -> integer();
      case LONG, ENUM -> whole();
      case FLOAT -> avro.readFloat();
      case DOUBLE -> avro.readDouble();
      case STRING, BYTES -> bytes();
      case FIXED -> fixed(type.getFixedSize());
      case UNION -> skip(choice(type.getTypes(), "branch"));
      case RECORD -> {
        for (Schema.Field field : type.getFields()) skip(field.schema());
      }
      case ARRAY, MAP -> {
        boolean keyed = type.getType() == Schema.Type.MAP;
        for (long left = block(); left > 0; left = left == 1 ? block() : left - 1) {
          if (keyed) text();
          skip(keyed ? type.getValueType() : type.getElementType());
        }
      }
    }
  }

  /** What is not yet read, to be read apart from this. */
  Input rest() throws IOException {
    return new Input(Arrays.copyOfRange(record, position(), record.length));
  }

  private int position() throws IOException {
    return record.length - avro.inputStream().available();
  }
}
