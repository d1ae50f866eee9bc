package streamwright.engines;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.Serializable;
import java.util.LinkedHashMap;
import java.util.Map;
import org.apache.avro.Schema;

/**
 * @param writers the schemas that are known without a look-up, by mark; the first reads unmarked
 *     records
 * @param start a `StartPosition` as JSON, or null
 * @param onError `dead-letter`, `skip`, `fail`, or `pass`, which is to skip in silence
 * @param timeField null if the inlet has no event time
 */
public record Inlet(
    String name,
    String schemaText,
    Map<String, String> writers,
    Topic topic,
    String group,
    String start,
    String onError,
    String deadLetters,
    String timeField,
    long latenessMs)
    implements Serializable {

  static Inlet from(JsonNode json) {
    Map<String, String> writers = new LinkedHashMap<>();
    for (JsonNode writer : json.path("writers")) {
      writers.putIfAbsent(writer.get("mark").asText(), writer.get("schema").toString());
    }
    return new Inlet(
        json.get("name").asText(),
        json.get("schema").toString(),
        writers,
        Topic.from(json.get("topic")),
        json.get("group").asText(),
        json.has("start") ? json.get("start").toString() : null,
        json.get("onError").asText(),
        json.get("deadLetters").asText(),
        json.path("watermark").path("time").textValue(),
        json.path("watermark").path("latenessMs").asLong());
  }

  /**
   * For a further reader of the same records, which leaves those that it cannot read to the first.
   */
  public Inlet passingOverFaults() {
    String action = onError.equals("fail") ? onError : "pass";
    return new Inlet(
        name, schemaText, writers, topic, group, start, action, deadLetters, timeField, latenessMs);
  }

  /** Parsed at each call. */
  public Schema schema() {
    return SchemaStore.parse(schemaText);
  }
}
