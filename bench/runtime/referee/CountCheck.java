import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/** Compares every committed result of a job with state to the true counts. */
final class CountCheck {
  private static final int SEEN = -1;
  private static final long PATIENCE_NANOS = Duration.ofSeconds(90).toNanos();

  private final CountJob job;
  private final int[][] counts;
  /** For each partition, when the first result of the last round was appended. */
  private final long[] begunAt = new long[Job.PARTITIONS];
  private long endedAt = 0;

  private CountCheck(Feed feed) {
    job = feed.job;
    counts = job.counts(feed.records());
  }

  /** Throws at the first fault. Otherwise gives, as JSON, when the last round began in all partitions, and ended. */
  static String run(Broker broker, Feed feed, String output) throws Exception {
    var check = new CountCheck(feed);
    long due = check.awaited();
    var ends = broker.ends(List.of(output));
    try (var consumer = broker.consumer(ends.keySet().stream().collect(Collectors.toMap(each -> each, each -> 0L)))) {
      long heardAt = System.nanoTime();
      while (ends.entrySet().stream().anyMatch(end -> consumer.position(end.getKey()) < end.getValue())) {
        var records = consumer.poll(Duration.ofMillis(200));
        records.forEach(check::take);
        if (!records.isEmpty()) heardAt = System.nanoTime();
        if (System.nanoTime() - heardAt > PATIENCE_NANOS) throw new IllegalStateException("A transaction is left open.");
      }
    }
    long missing = check.awaited();
    if (missing > 0) throw new IllegalStateException(missing + " of " + due + " results are missing.");
    long begunAt = Arrays.stream(check.begunAt).max().getAsLong();
    return "{\"begunAt\":" + begunAt + ",\"endedAt\":" + check.endedAt + "}";
  }

  private long awaited() {
    return Arrays.stream(counts).flatMapToInt(Arrays::stream).filter(count -> count > 0).count();
  }

  private void take(ConsumerRecord<byte[], byte[]> record) {
    int device = job.deviceOf(record.key());
    long round = CountJob.roundOf(record.value());
    if (device < 0) throw fault(record, "has the wrong key");
    int count = round >= 0 && round < counts.length ? counts[(int) round][device] : 0;
    if (count == 0) throw fault(record, "is a result that is not due");
    if (count == SEEN) throw fault(record, "is a repeat");
    if (!Arrays.equals(record.value(), CountJob.output(device, (int) round, count))) {
      throw fault(record, "is not the true count, " + count);
    }
    if (record.partition() != Job.partitionOf(record.key())) throw fault(record, "is in the wrong partition");
    counts[(int) round][device] = SEEN;
    if (round == counts.length - 1 && begunAt[record.partition()] == 0) begunAt[record.partition()] = record.timestamp();
    endedAt = Math.max(endedAt, record.timestamp());
  }

  private static IllegalStateException fault(ConsumerRecord<?, ?> record, String fault) {
    String place = record.topic() + "-" + record.partition();
    return new IllegalStateException("Offset " + record.offset() + " of " + place + " " + fault + ".");
  }
}
