package streamwright.engines;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.apache.avro.NameValidator;
import org.apache.avro.Schema;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;

/** The topic of schemas, as src/runtime/topics/schema-store.ts keeps it. */
final class SchemaStore {
  static final String TOPIC = "streamwright-schemas";
  static final String HEADER = "streamwright-schema";

  private static final Duration PATIENCE = Duration.ofMinutes(1);

  private SchemaStore() {}

  /** Streamwright has checked it, by rules that allow more defaults than Java's. */
  static Schema parse(String text) {
    return new Schema.Parser(NameValidator.NO_VALIDATION).setValidateDefaults(false).parse(text);
  }

  static void publish(Outlet outlet) {
    Topic store = outlet.topic().beside(TOPIC, Map.of("cleanup.policy", "compact"));
    Topics.ensure(store);
    try (var producer = Clients.producer(store, Map.of())) {
      var record =
          new ProducerRecord<>(
              TOPIC, outlet.mark().getBytes(UTF_8), outlet.stored().getBytes(UTF_8));
      Clients.await(producer.send(record), "write to", store);
    }
  }

  /**
   * The Avro schema of that mark on the cluster of `beside`, or null. A failure of Kafka's is
   * thrown as it is.
   */
  static String find(Topic beside, String mark) {
    byte[] wanted = mark.getBytes(UTF_8);
    try (var consumer = Clients.consumer(beside, Map.of())) {
      List<TopicPartition> partitions = Topics.partitionsOf(TOPIC, consumer);
      consumer.assign(partitions);
      consumer.seekToBeginning(partitions);
      Map<TopicPartition, Long> ends = consumer.endOffsets(partitions);
      long began = System.nanoTime();
      while (partitions.stream()
          .anyMatch(partition -> consumer.position(partition) < ends.get(partition))) {
        if (System.nanoTime() - began > PATIENCE.toNanos())
          throw new Refusal("Kafka did not give the topic `" + TOPIC + "` in time.");
        for (var record : consumer.poll(Duration.ofMillis(200))) {
          if (record.value() != null && Arrays.equals(record.key(), wanted))
            return schemaIn(record.value(), mark);
        }
      }
      return null;
    }
  }

  private static String schemaIn(byte[] value, String mark) {
    JsonNode stored;
    try {
      stored = Job.JSON.readTree(value);
    } catch (IOException damaged) {
      throw new Misfit("was written with schema `" + mark + "`, whose stored form is not JSON");
    }
    if (stored.path("formatVersion").asInt() != 1) {
      throw new Refusal(
          "The schema `"
              + mark
              + "` was stored by a later version of Streamwright. Upgrade this one.");
    }
    String format = stored.path("definition").path("format").asText();
    if (!format.equals("avro")) throw new Misfit("was written as " + format + ", not as Avro");
    return stored.path("definition").path("schema").toString();
  }
}
