import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;

/** Sends records at a steady rate, and times each until it can be read from an output. */
final class Probe {
  private static final long PATIENCE_NANOS = Duration.ofSeconds(60).toNanos();

  /** Each record's latency in microseconds. It runs from when the record was due, so a stall hides nothing. */
  static long[] run(Broker broker, int count, int perSecond, String input, List<String> outputs) throws Exception {
    int first = (int) broker.count(List.of(input));
    long gap = 1_000_000_000L / perSecond;
    long[] latencies = new long[count];
    try (var consumer = broker.consumer(broker.ends(outputs)); var producer = broker.producer(0)) {
      producer.partitionsFor(input);
      consumer.poll(Duration.ofMillis(200));
      long start = System.nanoTime();
      var sending = CompletableFuture.runAsync(() -> {
        for (int number = 0; number < count; number++) {
          long due = start + number * gap;
          while (System.nanoTime() < due) LockSupport.parkNanos(due - System.nanoTime());
          producer.send(Broker.inputRecord(input, first + number));
        }
      });
      for (int waiting = count; waiting > 0; ) {
        var records = consumer.poll(Duration.ofSeconds(1));
        long now = System.nanoTime();
        if (now - start > count * gap + PATIENCE_NANOS) {
          throw new IllegalStateException(waiting + " of " + count + " records never came out.");
        }
        for (var record : records) {
          int number = Job.indexOf(record.value()) - first;
          // Strays and repeats are for the check to report.
          if (number < 0 || number >= count || latencies[number] > 0) continue;
          latencies[number] = (now - start - number * gap) / 1000;
          waiting--;
        }
      }
      sending.get();
    }
    return latencies;
  }
}
