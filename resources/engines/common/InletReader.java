package streamwright.engines;

import java.io.Serializable;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Function;
import org.apache.avro.AvroTypeException;
import org.apache.avro.SchemaParseException;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.header.Header;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Reads each record of an inlet with the schema that it was written with. For one thread. */
public final class InletReader implements Serializable, AutoCloseable {
  private static final long serialVersionUID = 1;
  private static final Logger LOG = LoggerFactory.getLogger(InletReader.class);

  /** How long a schema that was not found is taken to be missing. Its writer may yet store it. */
  private static final long MISSING_FOR_NANOS = 1_000_000_000;

  private final Inlet inlet;
  private transient Map<String, Decoder> decoders;
  private transient String missingMark;
  private transient long missingSince;
  private transient DeadLetters deadLetters;

  public InletReader(Inlet inlet) {
    this.inlet = inlet;
  }

  /**
   * The fields in the order of the inlet's schema, as values of their `Kind`. Null for a tombstone,
   * a replay meant for another group, and a record that was set aside or skipped.
   */
  public Object[] read(ConsumerRecord<byte[], byte[]> record) {
    return read(record, fields -> fields);
  }

  /**
   * `convert` throws a `Misfit` for a value that the engine cannot hold, which is then a fault like
   * any other.
   */
  public <T> T read(ConsumerRecord<byte[], byte[]> record, Function<Object[], T> convert) {
    String replayedFor = header(record, DeadLetters.REPLAY_HEADER);
    if (record.value() == null || !(replayedFor.isEmpty() || replayedFor.equals(inlet.group())))
      return null;
    try {
      Object[] fields = decoderFor(header(record, SchemaStore.HEADER)).decode(record.value());
      return convert.apply(inlet.counted() == null ? fields : inlet.counted().addedTo(fields));
    } catch (Misfit misfit) {
      giveUp(record, misfit.sentence());
      return null;
    }
  }

  private Decoder decoderFor(String mark) {
    if (decoders == null) decoders = new HashMap<>();
    return decoders.computeIfAbsent(mark, this::prepare);
  }

  private Decoder prepare(String mark) {
    String known =
        mark.isEmpty() ? inlet.writers().values().iterator().next() : inlet.writers().get(mark);
    try {
      String writer = known == null ? lookUp(mark) : known;
      return new Decoder(SchemaStore.parse(writer), SchemaStore.parse(inlet.schemaText()));
    } catch (SchemaParseException | AvroTypeException invalid) {
      throw new Misfit(
          "was written with schema `"
              + mark
              + "`, which Java cannot read: "
              + invalid.getMessage());
    }
  }

  private String lookUp(String mark) {
    if (!mark.equals(missingMark) || System.nanoTime() - missingSince > MISSING_FOR_NANOS) {
      String found = SchemaStore.find(inlet.topic(), mark);
      if (found != null) return found;
      missingMark = mark;
      missingSince = System.nanoTime();
    }
    throw new Misfit(
        "was written with schema `%s`, which is not in the topic `%s`"
            .formatted(mark, SchemaStore.TOPIC));
  }

  private void giveUp(ConsumerRecord<byte[], byte[]> record, String error) {
    String what =
        "The inlet `%s` cannot read offset %d of partition %d of `%s`: %s"
            .formatted(inlet.name(), record.offset(), record.partition(), record.topic(), error);
    switch (inlet.onError()) {
      case "pass" -> {}
      case "skip" -> LOG.warn("{} It is skipped.", what);
      case "fail" ->
          throw new Refusal(
              what + " To go on past it, set `on-error.action` to `dead-letter` or `skip`.");
      default -> {
        if (deadLetters == null) deadLetters = new DeadLetters(inlet);
        deadLetters.write(record, error);
        LOG.warn("{} It is set aside in `{}`.", what, inlet.deadLetters());
      }
    }
  }

  static String header(ConsumerRecord<?, ?> record, String name) {
    Header header = record.headers().lastHeader(name);
    return header == null || header.value() == null
        ? ""
        : new String(header.value(), StandardCharsets.UTF_8);
  }

  /** It may be used again afterwards. */
  @Override
  public void close() {
    if (deadLetters != null) deadLetters.close();
    deadLetters = null;
  }
}
