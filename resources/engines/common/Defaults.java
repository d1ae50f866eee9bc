package streamwright.engines;

import com.fasterxml.jackson.databind.JsonNode;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.avro.Schema;
import org.apache.avro.util.internal.Accessor;

/**
 * The values of defaults that verification has accepted: any branch of a union, and numbers in
 * quotes.
 */
final class Defaults {
  private Defaults() {}

  static Object of(Schema.Field field) {
    return valueOf(field.schema(), Accessor.defaultValue(field));
  }

  private static Object valueOf(Schema optional, JsonNode json) {
    if (json.isNull()) return null;
    Schema type = Kind.required(optional);
    Object base =
        switch (type.getType()) {
          case BOOLEAN -> json.asBoolean();
          case INT -> json.asInt();
          case LONG -> json.asLong();
          case FLOAT -> (float) Double.parseDouble(json.asText());
          case DOUBLE -> Double.parseDouble(json.asText());
          case BYTES, FIXED -> json.asText().getBytes(StandardCharsets.ISO_8859_1);
          case RECORD ->
              type.getFields().stream()
                  .map(
                      field ->
                          json.has(field.name())
                              ? valueOf(field.schema(), json.get(field.name()))
                              : of(field))
                  .toArray();
          case ARRAY -> {
            List<Object> items = new ArrayList<>();
            json.forEach(item -> items.add(valueOf(type.getElementType(), item)));
            yield items;
          }
          case MAP -> {
            Map<String, Object> map = new LinkedHashMap<>();
            json.properties()
                .forEach(
                    entry ->
                        map.put(entry.getKey(), valueOf(type.getValueType(), entry.getValue())));
            yield map;
          }
          default -> json.asText();
        };
    return Logical.fromBase(type).apply(base);
  }
}
