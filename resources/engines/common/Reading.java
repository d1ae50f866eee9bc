package streamwright.engines;

import java.io.Serializable;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.TopicPartition;

/** The times that some of an inlet's records showed. It travels from a task to the `InletTime`. */
public final class Reading implements Serializable {
  private static final long serialVersionUID = 1;
  private static final String PROVENANCE_HEADER = "streamwright-provenance";

  /**
   * By origin, within which records are in order: the text that a record's provenance names, or
   * else its own `TopicPartition`.
   */
  final Map<Object, Long> newest = new HashMap<>();

  /** How far the sources have come. A window's result shows that they passed its end. */
  long reached = Long.MIN_VALUE;

  /** Provenance is `1:<kind>:<from>:<to>:<origin>`, or `1:none` for a replayed dead letter. */
  public void note(ConsumerRecord<?, ?> record, Instant instant, boolean relayed) {
    long time = instant.toEpochMilli();
    String provenance = relayed ? InletReader.header(record, PROVENANCE_HEADER) : "";
    if (provenance.equals("1:none")) return;
    String[] parts = provenance.split(":", 5);
    boolean known = parts.length == 5 && parts[0].equals("1");
    Object origin = known ? parts[4] : new TopicPartition(record.topic(), record.partition());
    newest.merge(origin, time, Math::max);
    boolean spansTime = known && !parts[1].equals("offsets");
    reached = Math.max(reached, spansTime ? parsed(parts[3], time) : time);
  }

  public void add(Reading other) {
    other.newest.forEach((origin, time) -> newest.merge(origin, time, Math::max));
    reached = Math.max(reached, other.reached);
  }

  public boolean isEmpty() {
    return newest.isEmpty();
  }

  private static long parsed(String number, long otherwise) {
    try {
      return Long.parseLong(number);
    } catch (NumberFormatException notOurs) {
      return otherwise;
    }
  }
}
