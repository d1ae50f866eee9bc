package streamwright.spark;

import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.spark.SparkThrowable;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.analysis.UnsupportedOperationChecker;
import org.apache.spark.sql.catalyst.parser.ParseException;
import org.apache.spark.sql.catalyst.streaming.InternalOutputModes;
import org.apache.spark.sql.catalyst.streaming.StreamingRelationV2;
import org.apache.spark.sql.streaming.OutputMode;
import scala.jdk.javaapi.CollectionConverters;
import streamwright.engines.Inlet;
import streamwright.engines.Job;
import streamwright.engines.Outlet;

/** Plans each outlet's query over a view of each inlet. It reaches no broker. */
final class Planner {
  interface SourceOptions {
    Map<String, String> of(Inlet inlet, Outlet outlet);
  }

  /** An option that Spark passes over, by which a plan's leaves are known. */
  private static final String INLET_OPTION = "streamwright.inlet";

  private final Job job;
  private final SparkSession spark;
  private final SourceOptions sources;

  /**
   * Each query reads Kafka for itself, and only the first to read an inlet deals with its bad
   * records.
   */
  private final Set<String> alreadyRead = new HashSet<>();

  Planner(Job job, SparkSession spark, SourceOptions sources) {
    this.job = job;
    this.spark = spark;
    this.sources = sources;
  }

  /** Throws an `InvalidQuery`. */
  Query plan(Outlet outlet) {
    Map<Inlet, Readings> readings = QueryTime.readingsFor(job, outlet, spark);
    for (Inlet inlet : job.inlets())
      tableOf(inlet, outlet, readings.get(inlet)).createOrReplaceTempView("`" + inlet.name() + "`");
    try {
      Dataset<Row> rows = select(outlet.sql());
      var mode = InternalOutputModes.apply(job.json().get("outputMode").asText());
      UnsupportedOperationChecker.checkForStreaming(rows.queryExecution().analyzed(), mode);
      boolean revises = !mode.equals(OutputMode.Append()) && Revisions.isGrouped(rows);
      Revisions keyed = revises ? Revisions.of(rows, outlet) : null;
      Dataset<Row> records = keyed == null ? RowWriter.recordsOf(rows, outlet) : keyed.records();
      String kind = keyed != null ? "keyed" : revises ? "unkeyed" : "final";
      return new Query(outlet, records, inletsOf(records), kind, readings);
    } catch (Exception failure) {
      if (failure instanceof SparkThrowable) throw Explanations.ofQuery(failure, outlet.sql());
      throw failure;
    }
  }

  private Dataset<Row> tableOf(Inlet inlet, Outlet outlet, Readings readings) {
    var kafka = spark.readStream().format("kafka").options(sources.of(inlet, outlet));
    Dataset<Row> records =
        kafka.option("includeHeaders", true).option(INLET_OPTION, inlet.name()).load();
    Dataset<Row> rows =
        RowReader.rowsOf(
            records,
            alreadyRead.contains(inlet.name()) ? inlet.passingOverFaults() : inlet,
            readings);
    String delay =
        readings == null ? inlet.latenessMs() + " milliseconds" : QueryTime.ENDLESS_DELAY;
    return inlet.timeField() == null ? rows : rows.withWatermark(inlet.timeField(), delay);
  }

  /** Spark would carry out any other statement at once. */
  private Dataset<Row> select(String sql) {
    if (!isQuery(sql))
      throw new InvalidQuery(
          "It is not a query.", "Write one `SELECT`: its rows go to the outlet.");
    Dataset<Row> rows = spark.sql(sql);
    if (rows.isStreaming()) return rows;
    throw new InvalidQuery(
        "It reads no inlet.", "Select from an inlet: each is a table with its port's name.");
  }

  private boolean isQuery(String sql) {
    var parser = spark.sessionState().sqlParser();
    try {
      parser.parsePlan(sql);
    } catch (ParseException malformed) {
      throw Explanations.ofQuery(malformed, sql);
    }
    try {
      parser.parseQuery(sql);
      return true;
    } catch (ParseException stopped) {
      // A statement may end in a semicolon, and the grammar of a query alone has none.
      return "';'".equals(stopped.getMessageParameters().get("error"));
    }
  }

  /** It plans to the end, where Spark refuses some joins. */
  private List<Inlet> inletsOf(Dataset<Row> records) {
    var execution = records.queryExecution().queryExecutionForExplain();
    execution.sparkPlan();
    Set<String> names = new HashSet<>();
    for (var leaf : CollectionConverters.asJava(execution.optimizedPlan().collectLeaves())) {
      if (leaf instanceof StreamingRelationV2 source)
        names.add(source.extraOptions().get(INLET_OPTION));
    }
    alreadyRead.addAll(names);
    return job.inlets().stream().filter(inlet -> names.contains(inlet.name())).toList();
  }
}
