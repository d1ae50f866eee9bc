import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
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
import org.apache.kafka.streams.CloseOptions;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.processor.api.ContextualProcessor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.state.KeyValueStore;
import org.apache.kafka.streams.state.StoreBuilder;
import org.apache.kafka.streams.state.Stores;
import org.apache.kafka.streams.state.WindowStore;

/** The jobs with state on Kafka Streams. docs/performance.md gives the reason for each setting. */
public final class Counter {
  private static final String STORE = "counts";
  private static final Duration WINDOW = Duration.ofHours(1);

  /** The arguments are: servers, group, input, output, `windows` or `totals`, and the two schemas' files. */
  public static void main(String[] arguments) throws IOException {
    boolean windowed = arguments[4].equals("windows");
    Schema metric = new Schema.Parser().parse(new File(arguments[5]));
    Schema count = new Schema.Parser().parse(new File(arguments[6]));
    StoreBuilder<?> store = windowed ? Windows.store() : Totals.store();
    var topology = new Topology()
        .addSource("input", arguments[2])
        .addProcessor("count", () -> windowed ? new Windows(metric, count) : new Totals(metric, count), "input")
        .addStateStore(store, "count")
        .addSink("output", arguments[3], "count");
    var streams = new KafkaStreams(topology, settings(arguments[0], arguments[1], windowed));
    streams.setStateListener((state, before) -> {
      if (state == KafkaStreams.State.ERROR) Runtime.getRuntime().halt(1);
    });
    // By default it stays in the group, and the next worker would wait for its session to run out.
    var leaving = CloseOptions.groupMembershipOperation(CloseOptions.GroupMembershipOperation.LEAVE_GROUP);
    Runtime.getRuntime().addShutdownHook(new Thread(() -> streams.close(leaving)));
    streams.start();
  }

  private static Properties settings(String servers, String group, boolean windowed) throws IOException {
    var settings = Worker.settings(servers, group, "throughput");
    settings.put("processing.guarantee", "exactly_once_v2");
    settings.put("state.dir", Files.createTempDirectory(Path.of("."), "state").toString());
    settings.put("producer.transaction.timeout.ms", 60_000);
    if (!windowed) {
      settings.put("commit.interval.ms", 100);
      settings.put("producer.linger.ms", 10);
      settings.put("poll.ms", 10);
      settings.put("restore.consumer.max.poll.records", 20_000);
      settings.put("restore.consumer.fetch.max.wait.ms", 10);
    }
    return settings;
  }

  /** Decodes each metric, and encodes the counts that come of it. */
  private abstract static class Step extends ContextualProcessor<byte[], byte[], byte[], byte[]> {
    private static final int DEVICE_ID = 0, TIMESTAMP = 1, COUNT = 2;

    private final GenericDatumReader<GenericRecord> reader;
    private final GenericDatumWriter<GenericRecord> writer;
    private final GenericRecord result;
    private final ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    private final BinaryEncoder encoder = EncoderFactory.get().binaryEncoder(bytes, null);
    private BinaryDecoder decoder;
    private GenericRecord metric;

    Step(Schema metricSchema, Schema countSchema) {
      reader = new GenericDatumReader<>(metricSchema, metricSchema, new GenericData().setFastReaderEnabled(true));
      writer = new GenericDatumWriter<>(countSchema);
      result = new GenericData.Record(countSchema);
    }

    abstract void count(byte[] key, long time) throws IOException;

    @Override
    public void process(Record<byte[], byte[]> record) {
      try {
        decoder = DecoderFactory.get().binaryDecoder(record.value(), decoder);
        metric = reader.read(metric, decoder);
        count(record.key(), (long) metric.get(TIMESTAMP));
      } catch (IOException fault) {
        throw new UncheckedIOException(fault);
      }
    }

    void emit(byte[] key, long time, int count) throws IOException {
      result.put(DEVICE_ID, new Utf8(key));
      result.put(TIMESTAMP, time);
      result.put(COUNT, count);
      bytes.reset();
      writer.write(result, encoder);
      encoder.flush();
      context().forward(new Record<>(key, bytes.toByteArray(), time));
    }
  }

  private static final class Windows extends Step {
    private WindowStore<byte[], Integer> counts;
    /** The start of the window that is open. */
    private long open = 0;

    Windows(Schema metric, Schema count) {
      super(metric, count);
    }

    /** It keeps one window, so the first record of the next drops it. */
    static StoreBuilder<?> store() {
      var supplier = Stores.inMemoryWindowStore(STORE, WINDOW, WINDOW, false);
      return Stores.windowStoreBuilder(supplier, Serdes.ByteArray(), Serdes.Integer());
    }

    @Override
    public void init(ProcessorContext<byte[], byte[]> context) {
      super.init(context);
      counts = context.getStateStore(STORE);
    }

    @Override
    void count(byte[] key, long time) throws IOException {
      long start = time - time % WINDOW.toMillis();
      if (start < open) return;
      if (start > open) closeBefore(start);
      Integer count = counts.fetch(key, start);
      counts.put(key, count == null ? 1 : count + 1, start);
    }

    private void closeBefore(long start) throws IOException {
      try (var closed = counts.fetchAll(open, start - 1)) {
        while (closed.hasNext()) {
          var window = closed.next();
          emit(window.key.key(), window.key.window().start(), window.value);
        }
      }
      open = start;
    }
  }

  private static final class Totals extends Step {
    private KeyValueStore<byte[], Integer> counts;

    Totals(Schema metric, Schema count) {
      super(metric, count);
    }

    static StoreBuilder<?> store() {
      return Stores.keyValueStoreBuilder(Stores.inMemoryKeyValueStore(STORE), Serdes.ByteArray(), Serdes.Integer());
    }

    @Override
    public void init(ProcessorContext<byte[], byte[]> context) {
      super.init(context);
      counts = context.getStateStore(STORE);
    }

    @Override
    void count(byte[] key, long time) throws IOException {
      Integer before = counts.get(key);
      int count = before == null ? 1 : before + 1;
      counts.put(key, count);
      emit(key, time, count);
    }
  }
}
