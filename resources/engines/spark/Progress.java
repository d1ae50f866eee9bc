package streamwright.spark;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.kafka.common.TopicPartition;
import org.apache.spark.sql.streaming.SourceProgress;
import org.apache.spark.sql.streaming.StateOperatorProgress;
import org.apache.spark.sql.streaming.StreamingQuery;
import org.apache.spark.sql.streaming.StreamingQueryProgress;
import streamwright.engines.Inlet;
import streamwright.engines.Job;
import streamwright.engines.LateRecords;
import streamwright.engines.Topic;

/** Passes on what finished batches say: how far each inlet is, and what was dropped as late. */
final class Progress implements AutoCloseable {
  private static final ObjectMapper JSON = new ObjectMapper();

  private final Map<Query, StreamingQuery> running;
  private final Groups groups;
  private final Map<Query, StreamingQueryProgress> seen = new HashMap<>();
  private final Map<Query, QueryTime> times = new HashMap<>();
  private final Map<Query, LateRecords> dropped = new HashMap<>();

  Progress(Job job, Map<Query, StreamingQuery> running, Groups groups) {
    this.running = running;
    this.groups = groups;
    running.forEach(
        (query, run) -> {
          times.put(query, new QueryTime(job, query, run));
          // Spark counts them after a first aggregation.
          String what = "The query of `%s` dropped late records or groups of them";
          dropped.put(query, new LateRecords(what.formatted(run.name())));
        });
  }

  void report() throws JsonProcessingException {
    running.forEach(this::catchUp);
    Map<Inlet, Map<TopicPartition, Long>> slowest = new HashMap<>();
    for (Query query : running.keySet()) {
      Map<Inlet, Map<TopicPartition, Long>> positions = new HashMap<>();
      for (Inlet inlet : query.inlets()) positions.put(inlet, positionsIn(inlet, seen.get(query)));
      times.get(query).advance(positions);
      positions.forEach((inlet, own) -> slowest.merge(inlet, own, Progress::slowerOf));
    }
    slowest.forEach(groups::commit);
  }

  @Override
  public void close() {
    times.values().forEach(QueryTime::close);
    dropped.values().forEach(LateRecords::flush);
  }

  private void catchUp(Query query, StreamingQuery run) {
    List<StreamingQueryProgress> recent = Arrays.asList(run.recentProgress());
    long late = 0;
    for (StreamingQueryProgress batch :
        recent.subList(recent.indexOf(seen.get(query)) + 1, recent.size())) {
      for (StateOperatorProgress operator : batch.stateOperators())
        late += operator.numRowsDroppedByWatermark();
      seen.put(query, batch);
    }
    dropped.get(query).add(late);
  }

  /** Empty until the query has said where it is. */
  private static Map<TopicPartition, Long> positionsIn(Inlet inlet, StreamingQueryProgress batch)
      throws JsonProcessingException {
    if (batch == null) return Map.of();
    Map<TopicPartition, Long> positions = new HashMap<>();
    for (SourceProgress source : batch.sources()) {
      if (source.endOffset() == null) return Map.of();
      for (var topic : JSON.readTree(source.endOffset()).properties()) {
        if (!reads(inlet.topic(), topic.getKey())) continue;
        for (var end : topic.getValue().properties()) {
          positions.merge(
              new TopicPartition(topic.getKey(), Integer.parseInt(end.getKey())),
              end.getValue().asLong(),
              Math::min);
        }
      }
    }
    return positions;
  }

  private static Map<TopicPartition, Long> slowerOf(
      Map<TopicPartition, Long> one, Map<TopicPartition, Long> other) {
    if (one.isEmpty() || other.isEmpty()) return Map.of();
    Map<TopicPartition, Long> slower = new HashMap<>(one);
    other.forEach((partition, position) -> slower.merge(partition, position, Math::min));
    return slower;
  }

  private static boolean reads(Topic topic, String name) {
    return topic.pattern() == null ? name.equals(topic.name()) : name.matches(topic.pattern());
  }
}
