package streamwright.engines;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.Serializable;
import java.util.Map;

/**
 * @param pattern null, or a regular expression for the whole names of the topics to read in place
 *     of `name`
 * @param replicas null for the broker's default
 * @param client the Kafka properties of this port's clients, as the user wrote them
 */
public record Topic(
    String name,
    String pattern,
    boolean managed,
    int partitions,
    Short replicas,
    Map<String, String> settings,
    Map<String, String> client)
    implements Serializable {

  private static final String NOT_OUR_OWN = "(?!__|" + SchemaStore.TOPIC + "$|.*\\.dead-letters$)";

  static Topic from(JsonNode json) {
    return new Topic(
        json.get("name").asText(),
        patternIn(json),
        json.get("managed").asBoolean(),
        json.get("partitions").asInt(),
        json.has("replicas") ? json.get("replicas").shortValue() : null,
        Job.texts(json.path("settings")),
        Job.texts(json.path("client")));
  }

  /** Null if it has none. */
  static String patternIn(JsonNode json) {
    return json.has("pattern") ? NOT_OUR_OWN + "(?:" + json.get("pattern").asText() + ")" : null;
  }

  /** Another topic on this one's cluster, of one partition. */
  Topic beside(String name, Map<String, String> settings) {
    return new Topic(name, null, true, 1, replicas, settings, client);
  }

  public Map<String, String> consumer() {
    Map<String, String> properties = ClientProperties.forJava(client);
    properties.putIfAbsent("isolation.level", "read_committed");
    properties.put("allow.auto.create.topics", "false");
    return properties;
  }

  /** With Java's own partitioner, whose murmur2 every other streamlet relies on. */
  public Map<String, String> producer() {
    Map<String, String> properties = ClientProperties.forJava(client);
    properties.keySet().removeIf(name -> name.startsWith("partitioner."));
    properties.put("acks", "all");
    return properties;
  }

  /** Without the properties, which hold credentials. */
  @Override
  public String toString() {
    return name;
  }
}
