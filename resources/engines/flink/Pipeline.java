package streamwright.engines.flink;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.apache.flink.table.api.config.ExecutionConfigOptions.TABLE_EXEC_SOURCE_IDLE_TIMEOUT;
import static org.apache.flink.table.api.config.TableConfigOptions.LOCAL_TIME_ZONE;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import org.apache.flink.api.dag.Transformation;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.StateRecoveryOptions;
import org.apache.flink.core.execution.JobClient;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.transformations.PartitionTransformation;
import org.apache.flink.streaming.api.transformations.PhysicalTransformation;
import org.apache.flink.table.api.bridge.java.StreamTableEnvironment;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import streamwright.engines.Events;
import streamwright.engines.Inlet;
import streamwright.engines.Job;
import streamwright.engines.Outlet;
import streamwright.engines.Topics;
import streamwright.engines.Upstream;

/** One Flink job: each inlet is read once, and feeds the queries of all outlets. */
final class Pipeline {
  private static final Logger LOG = LoggerFactory.getLogger(Pipeline.class);

  private final StreamExecutionEnvironment flink;
  private final Job job;
  private final List<StartingOffsets> starts = new ArrayList<>();
  private final Map<Transformation<?>, TimedSource> timedSources = new HashMap<>();
  private boolean keepsState;

  private Pipeline(StreamExecutionEnvironment flink, Job job) {
    this.flink = flink;
    this.job = job;
  }

  /**
   * Reaches no broker. Unless it is `connected`, it does not look at the Kafka properties either.
   */
  static Pipeline planned(StreamExecutionEnvironment flink, Job job, boolean connected) {
    Pipeline pipeline = new Pipeline(flink, job);
    var tables = StreamTableEnvironment.create(flink);
    // `getLocalTimeZone` looks no further than the tables' own settings, and would answer with the
    // machine's zone.
    tables.getConfig().set(LOCAL_TIME_ZONE, flink.getConfiguration().get(LOCAL_TIME_ZONE));
    for (Inlet inlet : job.inlets()) pipeline.addInlet(inlet, tables, connected);
    List<RefusedQueries.Fault> faults = new ArrayList<>();
    var upserts = new Upserts(flink, tables, job, connected);
    for (Outlet outlet : job.outlets()) {
      Upserts.Planned latest = upserts.plan(outlet);
      if (latest != null) pipeline.starts.addAll(latest.starts());
      var query = latest == null ? OutletQuery.plan(tables, outlet, faults) : latest.query();
      if (query == null) continue;
      pipeline.nameOperators(
          latest == null ? outlet.name() : latest.name(), query.rows().getTransformation());
      pipeline.introduceInlets(query.rows().getTransformation());
      if (connected) OutletSink.attach(query, job, flink.getConfiguration());
      else Events.planned(outlet.name(), query.revises() ? "keyed" : "final", latest != null);
    }
    if (!faults.isEmpty()) throw new RefusedQueries(faults);
    return pipeline;
  }

  JobClient submit() throws Exception {
    Topics.prepare(job);
    if (flink.getConfiguration().get(StateRecoveryOptions.SAVEPOINT_PATH) == null) {
      String newest = Checkpoints.newest(flink.getConfiguration());
      if (newest != null) {
        LOG.info("Resuming from {}", newest);
        flink.configure(new Configuration().set(StateRecoveryOptions.SAVEPOINT_PATH, newest));
      }
    }
    // From the group's offsets, a query that has lost its state would give wrong results.
    for (StartingOffsets start : starts) start.find(!keepsState && !Settings.isBounded(job));
    return flink.executeAsync(job.app() + "." + job.streamlet());
  }

  private void addInlet(Inlet inlet, StreamTableEnvironment tables, boolean connected) {
    StartingOffsets start = new StartingOffsets(inlet);
    starts.add(start);
    boolean bounded = Settings.isBounded(job);
    var rows = new InletRows(inlet);
    var kafka = InletTable.source(inlet, start, connected, bounded, rows);
    // With no watermark before the end of the input, a test's result does not depend on timing.
    if (inlet.timeField() == null || bounded) {
      InletTable.register(flink, tables, inlet, kafka);
      return;
    }
    long idleMs = tables.getConfig().get(TABLE_EXEC_SOURCE_IDLE_TIMEOUT).toMillis();
    var timed = new TimedSource(kafka, rows, new InletTimes(inlet, new Upstream(job), idleMs));
    timedSources.put(InletTable.register(flink, tables, inlet, timed), timed);
  }

  /** An idle inlet must not stall a query that reads others too, so it follows their time. */
  private void introduceInlets(Transformation<?> query) {
    List<InletTimes> read =
        query.getTransitivePredecessors().stream()
            .filter(timedSources::containsKey)
            .map(step -> timedSources.get(step).times())
            .toList();
    for (InletTimes each : read) read.forEach(each::follow);
  }

  /**
   * A checkpoint knows an operator by its id. Flink's own ids follow the shape of the graph, which
   * changes with the parallelism and does not when SUM becomes MAX. These follow what the operator
   * computes, and from what types.
   */
  private void nameOperators(String query, Transformation<?> last) {
    Set<Transformation<?>> steps = new LinkedHashSet<>();
    gather(last, steps);
    Map<String, Integer> alike = new HashMap<>();
    for (Transformation<?> step : steps) {
      // Every query with state sends its rows to where that state is.
      keepsState |= step instanceof PartitionTransformation;
      if (!(step instanceof PhysicalTransformation) || step.getUid() != null) continue;
      String work = String.valueOf(step.getDescription()).replaceFirst("^\\[\\d+]:", "");
      String meaning = work + step.getInputs().stream().map(Transformation::getOutputType).toList();
      String digest = UUID.nameUUIDFromBytes(meaning.getBytes(UTF_8)).toString();
      step.setUid("query %s %s %d".formatted(query, digest, alike.merge(meaning, 1, Integer::sum)));
    }
  }

  private static void gather(Transformation<?> step, Set<Transformation<?>> steps) {
    if (!steps.add(step)) return;
    for (Transformation<?> input : step.getInputs()) gather(input, steps);
  }
}
