import java.time.Duration;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/** Accounts for every record that a contender wrote, and for its commits. */
final class Check {
  private final String validTopic;
  private final int total;
  private final BitSet seen = new BitSet();
  /** For each of the two topics, the index that each device must have reached. */
  private final int[][] earliest = new int[2][Job.DEVICES];

  private Check(String validTopic, int total) {
    this.validTopic = validTopic;
    this.total = total;
  }

  /** Throws at the first fault. Otherwise gives how many records were appended in each millisecond. */
  static Map<Long, int[]> run(Broker broker, String group, String input, String valid, String invalid)
      throws Exception {
    var check = new Check(valid, (int) broker.count(List.of(input)));
    var outputs = broker.ends(List.of(valid, invalid));
    var starts = outputs.keySet().stream().collect(Collectors.toMap(each -> each, each -> 0L));
    var appended = new TreeMap<Long, int[]>();
    try (var consumer = broker.consumer(starts)) {
      while (outputs.entrySet().stream().anyMatch(end -> consumer.position(end.getKey()) < end.getValue())) {
        for (var record : consumer.poll(Duration.ofSeconds(1))) {
          String fault = check.faultOf(record);
          if (fault != null) {
            String place = record.topic() + "-" + record.partition();
            throw new IllegalStateException("Offset " + record.offset() + " of " + place + " " + fault + ".");
          }
          appended.computeIfAbsent(record.timestamp(), time -> new int[1])[0]++;
        }
      }
    }
    int missing = check.total - check.seen.cardinality();
    if (missing > 0) throw new IllegalStateException(missing + " of " + check.total + " records are missing.");

    var committed = broker.committed(group);
    broker.ends(List.of(input)).forEach((partition, end) -> {
      long offset = committed.getOrDefault(partition, 0L);
      if (offset != end) throw new IllegalStateException(partition + " is committed at " + offset + " of " + end + ".");
    });
    return appended;
  }

  private String faultOf(ConsumerRecord<byte[], byte[]> record) {
    int index = Job.indexOf(record.value());
    if (index < 0 || index >= total) return "comes from no input record";
    boolean valid = Job.isValid(index);
    if (valid != record.topic().equals(validTopic)) return "is in the wrong topic";
    if (!Arrays.equals(record.value(), Job.output(index))) return "has the wrong content";
    int device = Job.device(index);
    if (!Arrays.equals(record.key(), Job.key(device))) return "has the wrong key";
    if (record.partition() != Job.partitionOf(record.key())) return "is in the wrong partition";
    if (seen.get(index)) return "is a repeat";
    int[] reached = earliest[valid ? 0 : 1];
    if (index < reached[device]) return "is out of order for its key";
    seen.set(index);
    reached[device] = index;
    return null;
  }
}
