package streamwright.engines;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.Serializable;
import java.util.LinkedHashMap;
import java.util.Map;
import org.apache.avro.Schema;

/**
 * @param writers the schemas that are known without a look-up, by mark; the first reads unmarked
 *     records
 * @param start a `StartPosition`, or null
 * @param onError `dead-letter`, `skip`, `fail`, or `pass`, which is to skip in silence
 * @param timeField the column with the event time, or null
 * @param counted null unless that column is made from a plain `long`
 * @param relayed whether records come to it through other streamlets
 */
public record Inlet(
    String name,
    String schemaText,
    Map<String, String> writers,
    Topic topic,
    String group,
    JsonNode start,
    String onError,
    String deadLetters,
    String timeField,
    CountedTime counted,
    long latenessMs,
    boolean relayed)
    implements Serializable {

  static Inlet from(JsonNode json) {
    Map<String, String> writers = new LinkedHashMap<>();
    for (JsonNode writer : json.path("writers")) {
      writers.putIfAbsent(writer.get("mark").asText(), writer.get("schema").toString());
    }
    String schema = json.get("schema").toString();
    JsonNode watermark = json.path("watermark");
    CountedTime counted = CountedTime.from(watermark, SchemaStore.parse(schema));
    return new Inlet(
        json.get("name").asText(),
        schema,
        writers,
        Topic.from(json.get("topic")),
        json.get("group").asText(),
        json.get("start"),
        json.get("onError").asText(),
        json.get("deadLetters").asText(),
        counted == null ? watermark.path("time").textValue() : CountedTime.COLUMN,
        counted,
        watermark.path("latenessMs").asLong(),
        json.path("relayed").asBoolean());
  }

  /**
   * For a further reader of the same records, which leaves those that it cannot read to the first.
   */
  public Inlet passingOverFaults() {
    String action = onError.equals("fail") ? onError : "pass";
    return new Inlet(
        name,
        schemaText,
        writers,
        topic,
        group,
        start,
        action,
        deadLetters,
        timeField,
        counted,
        latenessMs,
        relayed);
  }

  /** The position of `timeField` in its table. */
  public int timeColumn() {
    return schema().getField(timeField).pos();
  }

  /** The columns of its table. Parsed at each call. */
  public Schema schema() {
    Schema record = SchemaStore.parse(schemaText);
    return counted == null ? record : counted.addedTo(record);
  }
}
