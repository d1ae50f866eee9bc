import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;

/** Writes a job's input in transactions, so that a whole backlog can be shown to a running worker at one moment. */
final class Feed implements AutoCloseable {
  final CountJob job;
  private final Broker broker;
  private final String topic;
  private final KafkaProducer<byte[], byte[]> producer;
  private final Map<TopicPartition, Long> heldEnds = new ConcurrentHashMap<>();
  private Map<TopicPartition, Long> releasedEnds = Map.of();
  private int records = 0;

  Feed(Broker broker, String topic, CountJob job) {
    this.broker = broker;
    this.topic = topic;
    this.job = job;
    producer = broker.transactionalProducer(topic);
    producer.initTransactions();
  }

  int records() {
    return records;
  }

  void hold(int count) throws Exception {
    var failure = new AtomicReference<Exception>();
    producer.beginTransaction();
    for (int end = records + count; records < end; records++) {
      var record = new ProducerRecord<>(topic, CountJob.key(job.device(records)), job.input(records));
      producer.send(record, (stored, fault) -> {
        if (fault != null) failure.set(fault);
        else heldEnds.put(new TopicPartition(topic, stored.partition()), stored.offset() + 1);
      });
    }
    producer.flush();
    if (failure.get() != null) throw failure.get();
  }

  /** Gives the time from which the records could be read. */
  long release() {
    long now = System.currentTimeMillis();
    producer.commitTransaction();
    releasedEnds = Map.copyOf(heldEnds);
    return now;
  }

  /** By how many offsets the group's commits trail what has been released. */
  long lag(String group) throws Exception {
    var committed = broker.committed(group);
    return releasedEnds.entrySet().stream()
        .mapToLong(end -> Math.max(0, end.getValue() - committed.getOrDefault(end.getKey(), 0L)))
        .sum();
  }

  @Override
  public void close() {
    producer.close();
  }
}
