package streamwright.engines.flink;

import java.lang.invoke.MethodHandleProxies;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.apache.flink.configuration.CheckpointingOptions;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.core.execution.JobClient;
import org.apache.flink.core.execution.SavepointFormatType;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import streamwright.engines.Events;
import streamwright.engines.Job;

/** Runs a job on a Flink inside this process, until it ends or is asked to stop. */
final class LocalRun {
  private static final Logger LOG = LoggerFactory.getLogger(LocalRun.class);
  private static final int POLL_MS = 100;
  private static final int STOP_SECONDS = 20;

  private LocalRun() {}

  /** Whether it ended well. */
  static boolean run(String file) {
    try {
      Job job = Job.read(file);
      System.setProperty("streamwright.streamlet", job.streamlet());
      Configuration settings = Settings.local(job);
      Pipeline pipeline =
          Pipeline.planned(StreamExecutionEnvironment.createLocalEnvironment(settings), job, true);
      String resumedFrom = Checkpoints.newest(settings);
      watch(pipeline.submit(), settings, resumedFrom);
      return true;
    } catch (RefusedQueries refused) {
      refused.report();
    } catch (Exception failure) {
      LOG.error(Failures.explain(failure));
    }
    return false;
  }

  private static void watch(JobClient client, Configuration settings, String resumedFrom)
      throws Exception {
    CompletableFuture<?> ended = client.getJobExecutionResult();
    CompletableFuture<Void> asked = new CompletableFuture<>();
    onSignal(() -> asked.complete(null));
    CompletableFuture<?> either = CompletableFuture.anyOf(ended, asked);
    // The first checkpoint shows that every task runs, and keeps the place where each inlet began.
    while (!isDoneSoon(either) && Objects.equals(Checkpoints.newest(settings), resumedFrom))
      continue;
    if (!asked.isDone()) Events.ready();
    either.get();
    if (!ended.isDone()) stop(client, settings);
  }

  /**
   * A savepoint commits all output, where a plain exit could leave a transaction open until the
   * next run.
   */
  private static void stop(JobClient client, Configuration settings) {
    String folder = settings.get(CheckpointingOptions.CHECKPOINTS_DIRECTORY);
    try {
      client
          .stopWithSavepoint(false, folder, SavepointFormatType.CANONICAL)
          .get(STOP_SECONDS, TimeUnit.SECONDS);
      Checkpoints.removeSuperseded(settings);
    } catch (Exception failure) {
      LOG.warn(
          "It did not stop in good order, and will go on from its last checkpoint. {}",
          Failures.explain(failure));
    }
  }

  private static boolean isDoneSoon(CompletableFuture<?> outcome) throws Exception {
    try {
      outcome.get(POLL_MS, TimeUnit.MILLISECONDS);
      return true;
    } catch (TimeoutException notYet) {
      return false;
    }
  }

  /**
   * A shutdown hook would run beside Flink's own, which take it apart. Not every JDK compiles
   * against `sun.misc`.
   */
  private static void onSignal(Runnable action) throws ReflectiveOperationException {
    Class<?> signal = Class.forName("sun.misc.Signal");
    Class<?> handler = Class.forName("sun.misc.SignalHandler");
    var run =
        MethodHandles.lookup()
            .findVirtual(Runnable.class, "run", MethodType.methodType(void.class));
    Object handle =
        MethodHandleProxies.asInterfaceInstance(
            handler, MethodHandles.dropArguments(run.bindTo(action), 0, signal));
    for (String name : List.of("TERM", "INT")) {
      signal
          .getMethod("handle", signal, handler)
          .invoke(null, signal.getConstructor(String.class).newInstance(name), handle);
    }
  }
}
