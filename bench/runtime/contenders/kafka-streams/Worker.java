import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.Properties;
import org.apache.avro.Schema;
import org.apache.avro.generic.GenericData;
import org.apache.avro.generic.GenericDatumReader;
import org.apache.avro.generic.GenericDatumWriter;
import org.apache.avro.generic.GenericRecord;
import org.apache.avro.io.BinaryDecoder;
import org.apache.avro.io.BinaryEncoder;
import org.apache.avro.io.DecoderFactory;
import org.apache.avro.io.EncoderFactory;
import org.apache.avro.util.Utf8;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.processor.api.ContextualProcessor;
import org.apache.kafka.streams.processor.api.Record;

/** The job on Kafka Streams. docs/performance.md gives the reason for each setting. */
public final class Worker {
  /** The arguments are: servers, group, input, valid, invalid, tuning, and the folder of the schemas. */
  public static void main(String[] arguments) throws IOException {
    var parser = new Schema.Parser();
    Schema metric = parser.parse(new File(arguments[6], "Metric.avsc"));
    Schema invalidMetric = parser.parse(new File(arguments[6], "InvalidMetric.avsc"));
    var topology = new Topology()
        .addSource("input", arguments[2])
        .addProcessor("validation", () -> new Validation(metric, invalidMetric), "input")
        .addSink("valid", arguments[3], "validation")
        .addSink("invalid", arguments[4], "validation");
    var streams = new KafkaStreams(topology, settings(arguments[0], arguments[1], arguments[5]));
    streams.setStateListener((state, before) -> {
      if (state == KafkaStreams.State.ERROR) Runtime.getRuntime().halt(1);
    });
    Runtime.getRuntime().addShutdownHook(new Thread(streams::close));
    streams.start();
  }

  static Properties settings(String servers, String group, String tuning) {
    var settings = new Properties();
    settings.put("bootstrap.servers", servers);
    settings.put("application.id", group);
    settings.put("state.dir", "state");
    settings.put("default.key.serde", Serdes.ByteArraySerde.class);
    settings.put("default.value.serde", Serdes.ByteArraySerde.class);
    settings.put("num.stream.threads", 1);
    settings.put("processing.guarantee", "at_least_once");
    settings.put("commit.interval.ms", 1000);
    settings.put("max.task.idle.ms", -1);
    settings.put("enable.metrics.push", false);
    settings.put("receive.buffer.bytes", -1);
    settings.put("send.buffer.bytes", -1);
    settings.put("producer.acks", "all");
    if (tuning.equals("latency")) {
      settings.put("producer.linger.ms", 0);
    } else {
      settings.put("producer.linger.ms", 100);
      settings.put("producer.batch.size", 256 * 1024);
      settings.put("consumer.max.poll.records", 5000);
      settings.put("buffered.records.per.partition", 20_000);
    }
    return settings;
  }

  /** Decodes here and not in a Serde: Streams decodes ahead in each partition, so a Serde cannot reuse a record. */
  private static final class Validation extends ContextualProcessor<byte[], byte[], byte[], byte[]> {
    private static final int DEVICE_ID = 0, NAME = 2, VALUE = 3;
    private static final int METRIC = 0, ERROR = 1;

    private final GenericDatumReader<GenericRecord> reader;
    private final GenericDatumWriter<GenericRecord> validWriter;
    private final GenericDatumWriter<GenericRecord> invalidWriter;
    private final GenericRecord invalid;
    private final ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    private final BinaryEncoder encoder = EncoderFactory.get().binaryEncoder(bytes, null);
    private BinaryDecoder decoder;
    private GenericRecord metric;

    Validation(Schema metricSchema, Schema invalidSchema) {
      reader = new GenericDatumReader<>(metricSchema, metricSchema, new GenericData().setFastReaderEnabled(true));
      validWriter = new GenericDatumWriter<>(metricSchema);
      invalidWriter = new GenericDatumWriter<>(invalidSchema);
      invalid = new GenericData.Record(invalidSchema);
    }

    @Override
    public void process(Record<byte[], byte[]> record) {
      try {
        decoder = DecoderFactory.get().binaryDecoder(record.value(), decoder);
        metric = reader.read(metric, decoder);
        boolean valid = (double) metric.get(VALUE) >= 0;
        bytes.reset();
        if (valid) {
          validWriter.write(metric, encoder);
        } else {
          invalid.put(METRIC, metric);
          invalid.put(ERROR, metric.get(NAME) + " is negative");
          invalidWriter.write(invalid, encoder);
        }
        encoder.flush();
        Utf8 deviceId = (Utf8) metric.get(DEVICE_ID);
        byte[] key = Arrays.copyOf(deviceId.getBytes(), deviceId.getByteLength());
        context().forward(new Record<>(key, bytes.toByteArray(), record.timestamp()), valid ? "valid" : "invalid");
      } catch (IOException fault) {
        throw new UncheckedIOException(fault);
      }
    }
  }
}
