package streamwright.engines;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.Serializable;
import org.apache.avro.Schema;

/**
 * @param mark the value of the schema's header
 * @param stored what the topic of schemas holds under that mark
 * @param key a field's name, or null
 */
public record Outlet(
    String name, String schemaText, String mark, String stored, String key, String sql, Topic topic)
    implements Serializable {

  static Outlet from(JsonNode json) {
    return new Outlet(
        json.get("name").asText(),
        json.get("schema").toString(),
        json.get("mark").asText(),
        json.get("stored").asText(),
        json.path("key").textValue(),
        json.get("sql").asText(),
        Topic.from(json.get("topic")));
  }

  /** Parsed at each call. */
  public Schema schema() {
    return SchemaStore.parse(schemaText);
  }
}
