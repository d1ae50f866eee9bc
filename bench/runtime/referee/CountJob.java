import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.UUID;
import java.util.stream.IntStream;

/**
 * The input of a job with state, and its true counts. The records come in rounds, each an hour of event time. For
 * windows a round's keys are drawn at random; for running totals it has each key once.
 */
record CountJob(boolean windowed, int keys, int perRound) {
  private static final long HOUR = 3_600_000;
  private static final long EPOCH = 472_222 * HOUR;
  private static final byte[] NAME = Job.utf8("power");
  /** A device in each partition. Every window begins with these, which close the one before. */
  private static final int[] OPENERS =
      IntStream.range(0, Job.PARTITIONS)
          .map(partition -> IntStream.iterate(0, device -> device + 1)
              .filter(device -> Job.partitionOf(key(device)) == partition).findFirst().getAsInt())
          .toArray();

  CountJob {
    if (keys <= Arrays.stream(OPENERS).max().getAsInt()) {
      throw new IllegalArgumentException("That is too few keys to reach every partition: raise --records.");
    }
  }

  int device(int index) {
    int place = index % perRound;
    if (!windowed) return place;
    return place < OPENERS.length ? OPENERS[place] : (int) ((Job.mix(index) >>> 33) % keys);
  }

  byte[] input(int index) {
    long within = windowed ? index % perRound * HOUR / perRound : 0;
    ByteBuffer out = begin(device(index), EPOCH + index / perRound * HOUR + within);
    Job.putString(out, NAME);
    out.putDouble(index);
    return Arrays.copyOf(out.array(), out.position());
  }

  /** By round and device, what so many records must give. 0 is for no result. */
  int[][] counts(int records) {
    int rounds = (records - 1) / perRound + (windowed ? 0 : 1);
    int[][] counts = new int[rounds][keys];
    for (int index = 0; index < records && index / perRound < rounds; index++) {
      int round = index / perRound;
      counts[round][device(index)] += windowed ? 1 : round + 1;
    }
    return counts;
  }

  static byte[] output(int device, int round, int count) {
    ByteBuffer out = begin(device, EPOCH + round * HOUR);
    Job.putLong(out, count);
    return Arrays.copyOf(out.array(), out.position());
  }

  /** A UUID that ends in the device's number. */
  static byte[] key(int device) {
    return Job.utf8(new UUID(Job.mix(device) & ~0xf000L | 0x4000L, Long.MIN_VALUE | device).toString());
  }

  /** -1 if it is no device's key. */
  int deviceOf(byte[] key) {
    String text = key == null ? "" : new String(key, StandardCharsets.UTF_8);
    try {
      int device = Integer.parseInt(text, Math.max(0, text.length() - 8), text.length(), 16);
      return device < keys && Arrays.equals(key, key(device)) ? device : -1;
    } catch (NumberFormatException notHex) {
      return -1;
    }
  }

  static long roundOf(byte[] output) {
    return Math.floorDiv(Job.timestampOf(output) - EPOCH, HOUR);
  }

  private static ByteBuffer begin(int device, long time) {
    ByteBuffer out = ByteBuffer.allocate(64).order(ByteOrder.LITTLE_ENDIAN);
    Job.putString(out, key(device));
    Job.putLong(out, time);
    return out;
  }
}
