package streamwright.spark;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.apache.hadoop.util.ShutdownHookManager;
import org.apache.kafka.common.TopicPartition;
import org.apache.spark.sql.streaming.StreamingQuery;
import org.apache.spark.sql.streaming.Trigger;
import streamwright.engines.Events;
import streamwright.engines.Inlet;
import streamwright.engines.Job;
import streamwright.engines.Refusal;

/** Runs a job's queries until one fails, all have ended, or the process is told to stop. */
final class Run {
  /** Spark's own hook, which cancels the batches in hand, has 40. */
  private static final int BEFORE_SPARK = 100;

  private static final long FINISH_SECONDS = 14;
  private static final long STOP_SECONDS = 20;

  private final Job job;
  private final List<Query> planned;
  private final boolean bounded;
  private final Map<Query, StreamingQuery> running = new LinkedHashMap<>();
  private final CountDownLatch stopAsked = new CountDownLatch(1);
  private final CountDownLatch stopped = new CountDownLatch(1);

  Run(Job job, List<Query> planned) {
    this.job = job;
    this.planned = planned;
    bounded = job.json().path("bounded").asBoolean();
  }

  void toItsEnd(Checkpoints checkpoints, Map<Inlet, Map<TopicPartition, Long>> starts)
      throws Exception {
    ShutdownHookManager.get()
        .addShutdownHook(this::stopAndWait, BEFORE_SPARK, STOP_SECONDS, TimeUnit.SECONDS);
    try (var groups = new Groups(bounded ? List.of() : job.inlets())) {
      // So that `latest` still means the same after a crash before the first checkpoint.
      starts.forEach(groups::commit);
      for (Query query : planned) running.put(query, start(query, checkpoints));
      Events.ready();
      try (var progress = new Progress(job, running, groups)) {
        while (!stopAsked.await(500, TimeUnit.MILLISECONDS) && isGoing()) progress.report();
        finishBatches();
        progress.report();
      }
      running.values().forEach(Run::throwIfFailed);
    } finally {
      stopped.countDown();
    }
  }

  private StreamingQuery start(Query query, Checkpoints checkpoints) throws TimeoutException {
    var topic = query.outlet().topic();
    return query
        .records()
        .writeStream()
        .queryName(query.outlet().name())
        .format("kafka")
        .options(KafkaOptions.of(topic.producer()))
        .option("topic", topic.name())
        .option("checkpointLocation", checkpoints.of(query.outlet()).toString())
        .outputMode(job.json().get("outputMode").asText())
        .trigger(
            bounded
                ? Trigger.AvailableNow()
                : Trigger.ProcessingTime(job.json().path("triggerMs").asLong()))
        .start();
  }

  private boolean isGoing() {
    return running.values().stream().anyMatch(StreamingQuery::isActive)
        && running.values().stream().allMatch(query -> query.exception().isEmpty());
  }

  private static void throwIfFailed(StreamingQuery query) {
    if (query.exception().isEmpty()) return;
    throw new Refusal(
        "The query of `%s` failed. %s"
            .formatted(query.name(), Explanations.ofFailure(query.exception().get())));
  }

  /** Spark's `stop` cuts a batch short, and what it had written would be written again. */
  private void finishBatches() throws InterruptedException, TimeoutException {
    long deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(FINISH_SECONDS);
    for (StreamingQuery query : running.values()) {
      Object last = query.lastProgress();
      while (query.isActive()
          && query.status().isTriggerActive()
          && query.lastProgress() == last
          && System.nanoTime() < deadline) {
        Thread.sleep(5);
      }
      query.stop();
    }
  }

  private void stopAndWait() {
    stopAsked.countDown();
    try {
      stopped.await();
    } catch (InterruptedException outOfTime) {
      Thread.currentThread().interrupt();
    }
  }
}
