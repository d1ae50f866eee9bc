package streamwright.engines;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import java.io.Serializable;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import java.util.function.Predicate;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.AuthorizationException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The TypeScript streamlets that lead to a job's inlets, as `upstream` in src/streamlet/binding.ts.
 * Once a streamlet's commits have passed the ends of its input, all that was there is in its
 * output. So they are followed from the sources down, by their commits alone.
 */
public final class Upstream implements Serializable {
  private static final long serialVersionUID = 1;
  private static final Logger LOG = LoggerFactory.getLogger(Upstream.class);
  private static final long POLL_MS = 200;
  private static final long WARN_EVERY_MS = 30_000;

  /** Nothing counts the records that are in a cycle, so they are followed round it this often. */
  private static final int LAPS = 8;

  /**
   * All that the sources held is in a topic before `ends`, but for results that are still to come.
   *
   * @param hold the earliest time of such a result
   * @param reach how much earlier than a record that wakes an idle task its result's time may be
   */
  record Drained(Map<TopicPartition, Long> ends, long hold, long reach) {}

  private final String app;
  private final JsonNode topics;
  private final Set<String> hiddenGroups = new HashSet<>();

  public Upstream(Job job) {
    app = job.app();
    topics = job.json().path("upstream");
  }

  /** Waits, for however long, until what the sources hold now has reached the inlet's topic. */
  Drained drain(Inlet inlet, Offsets kafka, long idleMs)
      throws ExecutionException, InterruptedException {
    for (int lap = 1; ; lap++) {
      var pass = new Pass(inlet, kafka, idleMs);
      Drained drained = pass.drain(inlet.topic().name(), inlet.topic().pattern());
      if (!pass.metCycle || lap == LAPS) return drained;
    }
  }

  private final class Pass {
    private final Inlet inlet;
    private final Offsets kafka;
    private final long idleMs;
    private final Set<String> entered = new HashSet<>();
    private final Map<String, Drained> drained = new HashMap<>();
    private final long begun = System.currentTimeMillis();
    private long warned = begun;
    private boolean metCycle;

    Pass(Inlet inlet, Offsets kafka, long idleMs) {
      this.inlet = inlet;
      this.kafka = kafka;
      this.idleMs = idleMs;
    }

    Drained drain(String topic, String pattern) throws ExecutionException, InterruptedException {
      if (drained.containsKey(topic)) return drained.get(topic);
      long hold = Long.MAX_VALUE;
      long reach = 0;
      boolean isFirstVisit = entered.add(topic);
      metCycle |= !isFirstVisit;
      JsonNode producers =
          isFirstVisit ? topics.path(topic).path("producers") : MissingNode.getInstance();
      for (JsonNode producer : producers) {
        if (producer.path("inputs").isEmpty()) awaitHeartbeat(producer, topic);
        for (JsonNode input : producer.path("inputs")) {
          Drained passed = pass(producer, input);
          hold = Math.min(hold, passed.hold);
          reach = Math.max(reach, passed.reach);
        }
      }
      var result = new Drained(kafka.ends(kafka.partitions(topic, pattern)), hold, reach);
      if (isFirstVisit) drained.put(topic, result);
      return result;
    }

    /** Drains one input of a producer, and adds what its commits say that it holds back. */
    private Drained pass(JsonNode producer, JsonNode input)
        throws ExecutionException, InterruptedException {
      String topic = input.get("topic").asText();
      Drained before = drain(topic, Topic.patternIn(topics.path(topic)));
      var commits =
          await(producer, input.get("group").asText(), now -> hasPassed(producer, now, before));
      if (!producer.has("stateful") || commits.isEmpty()) return before;
      String outlet = producer.get("outlet").asText();
      long hold = Long.MAX_VALUE;
      long reach = 0;
      for (OffsetAndMetadata commit : commits.values()) {
        JsonNode note = noteOf(commit);
        for (JsonNode passedTo : note.path("passes")) {
          if (!passedTo.asText().equals(outlet)) continue;
          hold = Math.min(hold, before.hold);
          reach = Math.max(reach, before.reach);
        }
        JsonNode results = note.path("event").path(outlet);
        if (results.has("hold")) {
          hold = Math.min(hold, results.get("hold").asLong(InletTime.UNKNOWN));
        } else if (results.has("reach")) {
          // An idle task does not look upstream.
          hold = Math.min(hold, InletTime.earlier(before.hold, results.get("reach").asLong()));
          reach = Math.max(reach, results.get("reach").asLong());
        }
      }
      return new Drained(before.ends, hold, reach);
    }

    /** One with state must also have said what it holds, and have given what the clock made due. */
    private boolean hasPassed(
        JsonNode producer, Map<TopicPartition, OffsetAndMetadata> commits, Drained input) {
      for (var end : input.ends.entrySet()) {
        OffsetAndMetadata commit = commits.get(end.getKey());
        if (commit == null || commit.offset() < end.getValue()) return false;
        if (!producer.has("stateful")) continue;
        JsonNode note = noteOf(commit);
        JsonNode due = note.path("clock").path(producer.get("outlet").asText()).path("hold");
        if (note.isMissingNode() || due.asLong(Long.MAX_VALUE) < begun) return false;
      }
      return true;
    }

    /**
     * Waits for a new one, so that no two clocks are compared. A source that has just started has
     * had no time to speak, and one that has never had a heartbeat counts as outside.
     */
    private void awaitHeartbeat(JsonNode source, String topic)
        throws ExecutionException, InterruptedException {
      String group = app + "." + source.get("streamlet").asText() + ".heartbeat";
      var partition = new TopicPartition(topic, 0);
      JsonNode last = noteOf(await(source, group, commits -> true).get(partition));
      await(
          source,
          group,
          commits -> {
            JsonNode beat = noteOf(commits.get(partition));
            long awakeMs = beat.path("at").asLong() - beat.path("since").asLong();
            return beat.isMissingNode() || (!beat.equals(last) && awakeMs >= idleMs);
          });
    }

    private Map<TopicPartition, OffsetAndMetadata> await(
        JsonNode producer, String group, Predicate<Map<TopicPartition, OffsetAndMetadata>> done)
        throws ExecutionException, InterruptedException {
      String streamlet = producer.get("streamlet").asText();
      try {
        for (; ; Thread.sleep(POLL_MS)) {
          var commits = kafka.committed(group);
          if (done.test(commits)) return commits;
          if (System.currentTimeMillis() - warned < WARN_EVERY_MS) continue;
          warned = System.currentTimeMillis();
          LOG.warn(
              "The event time of the inlet `{}` is held back by `{}`, which is down or behind.",
              inlet.name(),
              streamlet);
        }
      } catch (ExecutionException failure) {
        if (!(failure.getCause() instanceof AuthorizationException)) throw failure;
        if (hiddenGroups.add(group)) {
          LOG.warn(
              "The inlet `{}` cannot wait for `{}`, so its records may be late. Give this streamlet the right to describe the group `{}`.",
              inlet.name(),
              streamlet,
              group);
        }
        return Map.of();
      }
    }
  }

  /** A commit's metadata, which is missing unless it is in the format that we know. */
  private static JsonNode noteOf(OffsetAndMetadata commit) {
    try {
      JsonNode note = Job.JSON.readTree(commit == null ? "" : commit.metadata());
      return note.path("formatVersion").asInt() == 1 ? note : MissingNode.getInstance();
    } catch (JsonProcessingException notOurs) {
      return MissingNode.getInstance();
    }
  }
}
