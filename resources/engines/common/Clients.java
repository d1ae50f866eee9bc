package streamwright.engines;

import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.common.errors.InterruptException;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/** The launcher's own Kafka clients, beside those of the engine. */
public final class Clients {
  private Clients() {}

  public static Admin admin(Topic topic) {
    return Admin.create(own(ClientProperties.forJava(topic.client()), Map.of()));
  }

  static Producer<byte[], byte[]> producer(Topic topic, Map<String, String> more) {
    return new KafkaProducer<>(
        own(topic.producer(), more), new ByteArraySerializer(), new ByteArraySerializer());
  }

  /** It joins no group and commits nothing. */
  static Consumer<byte[], byte[]> consumer(Topic topic, Map<String, String> more) {
    Map<String, Object> properties = own(topic.consumer(), more);
    properties.put("enable.auto.commit", "false");
    return new KafkaConsumer<>(
        properties, new ByteArrayDeserializer(), new ByteArrayDeserializer());
  }

  /** `verb` is what was asked of the topic, such as "create". */
  static <T> T await(Future<T> answer, String verb, Topic topic) {
    try {
      return answer.get();
    } catch (ExecutionException | InterruptedException failure) {
      throw refusal(failure, verb, topic);
    }
  }

  static RuntimeException refusal(Exception failure, String verb, Topic topic) {
    if (failure instanceof InterruptedException interrupted)
      return new InterruptException(interrupted);
    return new Refusal(
        "Kafka did not %s the topic `%s`: %s"
            .formatted(verb, topic.name(), failure.getCause().getMessage()));
  }

  private static Map<String, Object> own(Map<String, String> properties, Map<String, String> more) {
    Map<String, Object> all = new HashMap<>(properties);
    all.remove("group.id");
    all.remove("transactional.id");
    all.putAll(more);
    return all;
  }
}
