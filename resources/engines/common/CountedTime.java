package streamwright.engines;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.Serializable;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.avro.LogicalTypes;
import org.apache.avro.Schema;

/**
 * An event time that a plain `long` counts. Its table has it as a timestamp, in one more column.
 *
 * @param unit `milliseconds` or `seconds`
 */
record CountedTime(String field, int position, String unit) implements Serializable {
  static final String COLUMN = "rowtime";

  private static final long YEAR_1 = Instant.parse("0001-01-01T00:00:00Z").getEpochSecond();
  private static final long YEAR_10000 = Instant.parse("+10000-01-01T00:00:00Z").getEpochSecond();

  /** Null for a watermark that has no unit. */
  static CountedTime from(JsonNode watermark, Schema record) {
    if (!watermark.has("unit")) return null;
    String field = watermark.get("time").asText();
    return new CountedTime(field, record.getField(field).pos(), watermark.get("unit").asText());
  }

  Schema addedTo(Schema record) {
    List<Schema.Field> columns = new ArrayList<>();
    for (var each : record.getFields()) columns.add(new Schema.Field(each.name(), each.schema()));
    Schema instant = LogicalTypes.timestampMillis().addToSchema(Schema.create(Schema.Type.LONG));
    columns.add(new Schema.Field(COLUMN, instant));
    return Schema.createRecord(record.getFullName(), null, null, false, columns);
  }

  /** Throws a `Misfit`, as it does for today's milliseconds taken as seconds. */
  Object[] addedTo(Object[] fields) {
    long count = (Long) fields[position];
    long perSecond = unit.equals("seconds") ? 1 : 1000;
    if (count < YEAR_1 * perSecond || count >= YEAR_10000 * perSecond) {
      throw new Misfit("holds %s %s, which is not in the years 1 to 9999".formatted(count, unit))
          .inField(field);
    }
    Object[] row = Arrays.copyOf(fields, fields.length + 1);
    row[fields.length] = Instant.ofEpochMilli(count * (1000 / perSecond));
    return row;
  }
}
