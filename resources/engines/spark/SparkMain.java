package streamwright.spark;

import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.SparkSession;
import org.slf4j.LoggerFactory;
import streamwright.engines.Events;
import streamwright.engines.Job;
import streamwright.engines.Outlet;
import streamwright.engines.Topics;

/**
 * Runs a job description: under `spark-submit`, or else on this machine. With `--plan` first, it
 * only checks it.
 */
public final class SparkMain {
  private SparkMain() {}

  public static void main(String[] args) {
    boolean succeeded = false;
    try {
      Job job = Job.read(args[args.length - 1]);
      System.setProperty("streamwright.streamlet", job.streamlet());
      succeeded = args[0].equals("--plan") ? plan(job) : run(job);
    } catch (Exception failure) {
      LoggerFactory.getLogger(SparkMain.class).error(Explanations.ofFailure(failure));
    }
    // Spark's threads would keep the process alive.
    System.exit(succeeded ? 0 : 1);
  }

  private static boolean plan(Job job) {
    List<Query> queries = queriesOf(job, Sessions.open(job), (inlet, outlet) -> Sources.NO_BROKER);
    for (Query query : queries) Events.planned(query.outlet().name(), query.rows(), false);
    return queries.size() == job.outlets().size();
  }

  private static boolean run(Job job) throws Exception {
    Topics.prepare(job);
    SparkSession spark = Sessions.open(job);
    var checkpoints = new Checkpoints(job, spark);
    var sources = new Sources(job, checkpoints);
    List<Query> queries = queriesOf(job, spark, sources::options);
    if (queries.size() < job.outlets().size()) return false;
    for (Query query : queries) checkpoints.claim(query);
    new Run(job, queries).toItsEnd(checkpoints, sources.starts());
    return true;
  }

  /** Those that the planner accepts. It says why it refuses each of the others. */
  private static List<Query> queriesOf(Job job, SparkSession spark, Planner.SourceOptions sources) {
    var planner = new Planner(job, spark, sources);
    List<Query> queries = new ArrayList<>();
    for (Outlet outlet : job.outlets()) {
      try {
        queries.add(planner.plan(outlet));
      } catch (InvalidQuery invalid) {
        Events.refused(outlet.name(), invalid.getMessage(), invalid.hint);
      }
    }
    return queries;
  }
}
