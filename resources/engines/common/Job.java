package streamwright.engines;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * The job description that src/engines/sql/job-description.ts writes. `json` has each engine's own keys
 * too.
 */
public record Job(
    String app, String streamlet, List<Inlet> inlets, List<Outlet> outlets, JsonNode json) {
  static final ObjectMapper JSON = new ObjectMapper();

  private static final int FORMAT_VERSION = 1;

  public static Job read(String file) {
    JsonNode json;
    try {
      json = JSON.readTree(Files.readAllBytes(Path.of(file)));
    } catch (JsonProcessingException quotesTheFile) {
      throw new Refusal("The job description " + file + " is not JSON.");
    } catch (IOException failure) {
      throw new Refusal("The job description cannot be read: " + failure);
    }
    if (json.path("formatVersion").asDouble() != FORMAT_VERSION) {
      throw new Refusal(
          "The job description %s has format version %s, and this launcher reads version %d. Build the image and deploy with one version of Streamwright."
              .formatted(file, json.get("formatVersion"), FORMAT_VERSION));
    }
    List<Inlet> inlets = new ArrayList<>();
    List<Outlet> outlets = new ArrayList<>();
    json.path("inlets").forEach(inlet -> inlets.add(Inlet.from(inlet)));
    json.path("outlets").forEach(outlet -> outlets.add(Outlet.from(outlet)));
    return new Job(
        json.path("app").asText(), json.path("streamlet").asText(), inlets, outlets, json);
  }

  /** An object of texts. */
  public static Map<String, String> texts(JsonNode object) {
    Map<String, String> texts = new LinkedHashMap<>();
    object.properties().forEach(entry -> texts.put(entry.getKey(), entry.getValue().asText()));
    return texts;
  }

  /** Without the JSON, which holds credentials. */
  @Override
  public String toString() {
    return app + "." + streamlet;
  }
}
