import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.UUID;
import java.util.stream.IntStream;
import org.apache.kafka.common.utils.Utils;

/**
 * The input, and what each record must become. All follows from a record's index, so nothing is stored. The Avro
 * is written out here, so that no contender's library judges its own work.
 */
final class Job {
  static final int PARTITIONS = 6;
  static final int DEVICES = 1000;

  private static final long EPOCH = 1_700_000_000_000L;
  private static final String[] NAMES = {"power", "rotorSpeed", "windSpeed"};
  private static final byte[][] NAME_BYTES = Arrays.stream(NAMES).map(Job::utf8).toArray(byte[][]::new);
  private static final byte[][] ERRORS =
      Arrays.stream(NAMES).map(name -> utf8(name + " is negative")).toArray(byte[][]::new);
  private static final byte[][] KEYS =
      IntStream.range(0, DEVICES)
          .mapToObj(device -> utf8(UUID.nameUUIDFromBytes(utf8("device " + device)).toString()))
          .toArray(byte[][]::new);

  static int device(int index) {
    return (int) ((mix(index) >>> 33) % DEVICES);
  }

  static byte[] key(int device) {
    return KEYS[device];
  }

  static int partitionOf(byte[] key) {
    return Utils.toPositive(Utils.murmur2(key)) % PARTITIONS;
  }

  static boolean isValid(int index) {
    return value(index) >= 0;
  }

  static byte[] input(int index) {
    return encode(index, false);
  }

  static byte[] output(int index) {
    return encode(index, !isValid(index));
  }

  /** The index that a record's timestamp gives, or -1 if it gives none. */
  static int indexOf(byte[] record) {
    long index = timestampOf(record) - EPOCH;
    return index >= 0 && index <= Integer.MAX_VALUE ? (int) index : -1;
  }

  /** The number after a record's device id, or -1 if there is none. */
  static long timestampOf(byte[] record) {
    long zigzag = 0;
    for (int at = 1 + KEYS[0].length, shift = 0; record != null && at < record.length; at++, shift += 7) {
      zigzag |= (long) (record[at] & 0x7f) << shift;
      if (record[at] >= 0) return zigzag >>> 1;
    }
    return -1;
  }

  /** One in ten is negative. */
  private static double value(int index) {
    return ((mix(index) & 0xffffffffL) % 100_000 - 10_000) / 100.0;
  }

  private static byte[] encode(int index, boolean withError) {
    ByteBuffer out = ByteBuffer.allocate(96).order(ByteOrder.LITTLE_ENDIAN);
    putString(out, key(device(index)));
    putLong(out, EPOCH + index);
    putString(out, NAME_BYTES[index % NAMES.length]);
    out.putDouble(value(index));
    if (withError) putString(out, ERRORS[index % NAMES.length]);
    return Arrays.copyOf(out.array(), out.position());
  }

  static void putString(ByteBuffer out, byte[] text) {
    putLong(out, text.length);
    out.put(text);
  }

  static void putLong(ByteBuffer out, long natural) {
    long rest = natural << 1;
    for (; rest > 0x7f; rest >>>= 7) out.put((byte) (rest | 0x80));
    out.put((byte) rest);
  }

  /** SplitMix64's output function. */
  static long mix(int index) {
    long bits = (index + 1) * 0x9e3779b97f4a7c15L;
    bits = (bits ^ (bits >>> 30)) * 0xbf58476d1ce4e5b9L;
    bits = (bits ^ (bits >>> 27)) * 0x94d049bb133111ebL;
    return bits ^ (bits >>> 31);
  }

  static byte[] utf8(String text) {
    return text.getBytes(StandardCharsets.UTF_8);
  }
}
