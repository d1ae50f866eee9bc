import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/** The broker, as Java's client sees it. */
final class Broker {
  private final String address;
  private final Admin admin;

  Broker(String address) {
    this.address = address;
    this.admin = Admin.create(Map.of("bootstrap.servers", address));
  }

  /** The broker stamps each record as it appends it, which times a run without anyone watching closely. */
  void create(List<String> topics) throws Exception {
    var settings = Map.of("message.timestamp.type", "LogAppendTime", "file.delete.delay.ms", "0");
    var specs = topics.stream().map(name -> new NewTopic(name, Job.PARTITIONS, (short) 1).configs(settings));
    admin.createTopics(specs.toList()).all().get();
    for (int attempt = 0; ; attempt++) {
      try {
        ends(topics);
        return;
      } catch (ExecutionException notYet) {
        if (attempt == 100 || !(notYet.getCause() instanceof UnknownTopicOrPartitionException)) throw notYet;
        Thread.sleep(50);
      }
    }
  }

  void delete(List<String> topics) throws Exception {
    admin.deleteTopics(topics).all().get();
  }

  void deleteAll(String prefix) throws Exception {
    delete(admin.listTopics().names().get().stream().filter(name -> name.startsWith(prefix)).toList());
  }

  void load(String topic, int count) throws Exception {
    var failure = new AtomicReference<Exception>();
    try (var producer = producer(100)) {
      for (int index = 0; index < count && failure.get() == null; index++) {
        producer.send(inputRecord(topic, index), (stored, fault) -> failure.compareAndSet(null, fault));
      }
    }
    if (failure.get() != null) throw failure.get();
  }

  Map<TopicPartition, Long> ends(List<String> topics) throws Exception {
    var latest = partitionsOf(topics).stream().collect(Collectors.toMap(each -> each, each -> OffsetSpec.latest()));
    return admin.listOffsets(latest).all().get().entrySet().stream()
        .collect(Collectors.toMap(Map.Entry::getKey, entry -> entry.getValue().offset()));
  }

  long count(List<String> topics) throws Exception {
    return ends(topics).values().stream().mapToLong(end -> end).sum();
  }

  Map<TopicPartition, Long> committed(String group) throws Exception {
    return admin.listConsumerGroupOffsets(group).partitionsToOffsetAndMetadata().get().entrySet().stream()
        .filter(entry -> entry.getValue() != null)
        .collect(Collectors.toMap(Map.Entry::getKey, entry -> entry.getValue().offset()));
  }

  KafkaProducer<byte[], byte[]> producer(int lingerMs) {
    Map<String, Object> settings =
        Map.of("bootstrap.servers", address, "linger.ms", lingerMs, "batch.size", 128 * 1024);
    return new KafkaProducer<>(settings, new ByteArraySerializer(), new ByteArraySerializer());
  }

  /** Its transactions may stay open for as long as a broker allows by default. */
  KafkaProducer<byte[], byte[]> transactionalProducer(String id) {
    Map<String, Object> settings =
        Map.of("bootstrap.servers", address, "linger.ms", 100, "batch.size", 128 * 1024, "transactional.id", id,
            "transaction.timeout.ms", 900_000);
    return new KafkaProducer<>(settings, new ByteArraySerializer(), new ByteArraySerializer());
  }

  KafkaConsumer<byte[], byte[]> consumer(Map<TopicPartition, Long> from) {
    Map<String, Object> settings =
        Map.of("bootstrap.servers", address, "max.poll.records", 10_000, "receive.buffer.bytes", -1,
            "fetch.max.wait.ms", 100, "isolation.level", "read_committed");
    var consumer = new KafkaConsumer<>(settings, new ByteArrayDeserializer(), new ByteArrayDeserializer());
    consumer.assign(from.keySet());
    from.forEach(consumer::seek);
    return consumer;
  }

  static ProducerRecord<byte[], byte[]> inputRecord(String topic, int index) {
    return new ProducerRecord<>(topic, Job.key(Job.device(index)), Job.input(index));
  }

  private static List<TopicPartition> partitionsOf(List<String> topics) {
    var partitions = new ArrayList<TopicPartition>();
    for (String topic : Set.copyOf(topics)) {
      for (int number = 0; number < Job.PARTITIONS; number++) partitions.add(new TopicPartition(topic, number));
    }
    return partitions;
  }
}
