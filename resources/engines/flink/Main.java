package streamwright.engines.flink;

import org.apache.flink.streaming.api.environment.LocalStreamEnvironment;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import streamwright.engines.Events;
import streamwright.engines.Job;

/**
 * `Main <job description>` submits the job to the Flink that runs it, or if none does, starts one
 * of its own. `Main --plan <job description>` only checks the queries, and reaches no broker.
 */
public final class Main {
  private Main() {}

  public static void main(String[] args) throws Exception {
    if (args.length == 2 && args[0].equals("--plan")) System.exit(plan(args[1]) ? 0 : 1);
    if (args.length != 1) throw new IllegalArgumentException("Usage: [--plan] <job description>");
    var cluster = StreamExecutionEnvironment.getExecutionEnvironment();
    if (cluster instanceof LocalStreamEnvironment) System.exit(LocalRun.run(args[0]) ? 0 : 1);

    Job job = Job.read(args[0]);
    cluster.configure(Settings.missingFrom(cluster.getConfiguration(), job));
    Pipeline.planned(cluster, job, true).submit();
  }

  private static boolean plan(String file) {
    try {
      Job job = Job.read(file);
      Pipeline.planned(
          StreamExecutionEnvironment.createLocalEnvironment(Settings.local(job)), job, false);
      return true;
    } catch (RefusedQueries refused) {
      refused.report();
    } catch (RuntimeException failure) {
      Events.refused(null, Failures.explain(failure), "Check the streamlet's settings.");
    }
    return false;
  }
}
