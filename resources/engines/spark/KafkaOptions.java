package streamwright.spark;

import java.util.HashMap;
import java.util.Map;
import java.util.Set;

/** A Kafka client's properties as options of Spark's connector. */
final class KafkaOptions {
  /** Spark decides these itself, and refuses or misuses any other value. */
  private static final Set<String> SPARKS_OWN =
      Set.of(
          "auto.offset.reset",
          "enable.auto.commit",
          "group.id",
          "interceptor.classes",
          "key.deserializer",
          "key.serializer",
          "transactional.id",
          "value.deserializer",
          "value.serializer");

  private KafkaOptions() {}

  static Map<String, String> of(Map<String, String> client) {
    Map<String, String> options = new HashMap<>();
    client.forEach(
        (name, value) -> {
          if (!SPARKS_OWN.contains(name)) options.put("kafka." + name, value);
        });
    return options;
  }
}
