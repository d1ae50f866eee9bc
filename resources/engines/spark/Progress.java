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
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import streamwright.engines.Inlet;
import streamwright.engines.Topic;

/** Passes on what finished batches say: how far each inlet is, and what was dropped as late. */
final class Progress {
  private static final Logger LOG = LoggerFactory.getLogger(Progress.class);
  private static final ObjectMapper JSON = new ObjectMapper();

  private final Map<Query, StreamingQuery> running;
  private final Groups groups;
  private final Map<StreamingQuery, StreamingQueryProgress> seen = new HashMap<>();

  Progress(Map<Query, StreamingQuery> running, Groups groups) {
    this.running = running;
    this.groups = groups;
  }

  void report() throws JsonProcessingException {
    running.values().forEach(this::catchUp);
    for (Inlet inlet :
        running.keySet().stream().flatMap(query -> query.inlets().stream()).distinct().toList()) {
      groups.commit(inlet, slowestIn(inlet));
    }
  }

  private void catchUp(StreamingQuery query) {
    List<StreamingQueryProgress> recent = Arrays.asList(query.recentProgress());
    long late = 0;
    for (StreamingQueryProgress batch :
        recent.subList(recent.indexOf(seen.get(query)) + 1, recent.size())) {
      for (StateOperatorProgress operator : batch.stateOperators())
        late += operator.numRowsDroppedByWatermark();
      seen.put(query, batch);
    }
    // Spark counts them after a first aggregation.
    if (late > 0)
      LOG.warn(
          "The query of `{}` dropped late records, at least {}. To wait longer, raise the watermark's `lateness`.",
          query.name(),
          late);
  }

  /** Empty until each query that reads the inlet has said where it is. */
  private Map<TopicPartition, Long> slowestIn(Inlet inlet) throws JsonProcessingException {
    Map<TopicPartition, Long> slowest = new HashMap<>();
    for (var query : running.entrySet()) {
      if (!query.getKey().inlets().contains(inlet)) continue;
      StreamingQueryProgress batch = seen.get(query.getValue());
      if (batch == null) return Map.of();
      for (SourceProgress source : batch.sources()) {
        if (source.endOffset() == null) return Map.of();
        for (var topic : JSON.readTree(source.endOffset()).properties()) {
          if (!reads(inlet.topic(), topic.getKey())) continue;
          for (var end : topic.getValue().properties()) {
            slowest.merge(
                new TopicPartition(topic.getKey(), Integer.parseInt(end.getKey())),
                end.getValue().asLong(),
                Math::min);
          }
        }
      }
    }
    return slowest;
  }

  private static boolean reads(Topic topic, String name) {
    return topic.pattern() == null ? name.equals(topic.name()) : name.matches(topic.pattern());
  }
}
