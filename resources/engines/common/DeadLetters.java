package streamwright.engines;

import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;

/** Writes an inlet's dead letters in the format of src/runtime/topics/dead-letters.ts. */
final class DeadLetters implements AutoCloseable {
  static final String REPLAY_HEADER = "streamwright-replay-for";

  private static final String NOTE_HEADER = "streamwright-dead-letter";
  private static final String LARGEST = String.valueOf(64 * 1024 * 1024);
  private static final int LONGEST_ERROR = 4000;

  private final Topic topic;
  private final Producer<byte[], byte[]> producer;

  DeadLetters(Inlet inlet) {
    topic =
        inlet
            .topic()
            .beside(
                inlet.deadLetters(), Map.of("retention.ms", "-1", "max.message.bytes", LARGEST));
    Topics.ensure(topic);
    producer =
        Clients.producer(topic, Map.of("max.request.size", LARGEST, "buffer.memory", LARGEST));
  }

  /** Returns once Kafka has it, so that no checkpoint can pass a record that is nowhere. */
  void write(ConsumerRecord<byte[], byte[]> record, String error) {
    var note =
        Job.JSON
            .createObjectNode()
            .put("formatVersion", 1)
            .put("topic", record.topic())
            .put("partition", record.partition())
            .put("offset", record.offset())
            .put("timestamp", record.timestamp())
            .put("error", error.substring(0, Math.min(error.length(), LONGEST_ERROR)))
            .put("attempts", 1);
    var letter =
        new ProducerRecord<>(
            topic.name(), null, record.key(), record.value(), List.of(record.headers().toArray()));
    letter.headers().remove(NOTE_HEADER).remove(REPLAY_HEADER);
    letter.headers().add(NOTE_HEADER, note.toString().getBytes(StandardCharsets.UTF_8));
    Clients.await(producer.send(letter), "write to", topic);
  }

  @Override
  public void close() {
    producer.close();
  }
}
