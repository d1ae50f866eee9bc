package streamwright.spark;

import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.HashMap;
import java.util.Map;
import org.apache.kafka.common.TopicPartition;
import streamwright.engines.Inlet;
import streamwright.engines.Job;
import streamwright.engines.Outlet;
import streamwright.engines.Topic;
import streamwright.engines.Topics;

/** The options of Spark's Kafka source, for each inlet in each query. */
final class Sources {
  /** Enough to plan with. Nothing connects to it. */
  static final Map<String, String> NO_BROKER =
      Map.of("kafka.bootstrap.servers", "", "subscribe", "none");

  /**
   * Spark's watermark follows the fastest partition, so smaller batches make more of a backlog
   * late.
   */
  private static final String BATCH_RECORDS = "1000000";

  private final Checkpoints checkpoints;
  private final boolean bounded;
  private final String batchRecords;
  private final Map<Inlet, Map<TopicPartition, Long>> starts = new HashMap<>();

  Sources(Job job, Checkpoints checkpoints) {
    this.checkpoints = checkpoints;
    bounded = job.json().path("bounded").asBoolean();
    batchRecords =
        job.json()
            .path("settings")
            .path("spark.streamwright.maxRecordsPerBatch")
            .asText(BATCH_RECORDS);
  }

  Map<String, String> options(Inlet inlet, Outlet outlet) {
    Topic topic = inlet.topic();
    Map<String, String> client = topic.consumer();
    Map<String, String> options = KafkaOptions.of(client);
    if (topic.pattern() == null) options.put("subscribe", topic.name());
    else options.put("subscribePattern", topic.pattern());
    options.put("groupIdPrefix", inlet.group());
    options.put(
        "failOnDataLoss",
        String.valueOf(client.getOrDefault("auto.offset.reset", "none").equals("none")));
    options.put("maxOffsetsPerTrigger", batchRecords);
    if (!checkpoints.hasBegun(outlet)) {
      options.put(
          "startingOffsets",
          json(starts.computeIfAbsent(inlet, same -> Topics.startingOffsets(inlet, !bounded))));
    }
    return options;
  }

  /** Where the queries that have no checkpoint begin. */
  Map<Inlet, Map<TopicPartition, Long>> starts() {
    return starts;
  }

  private static String json(Map<TopicPartition, Long> offsets) {
    if (offsets.isEmpty()) return "earliest";
    ObjectNode topics = JsonNodeFactory.instance.objectNode();
    offsets.forEach(
        (place, offset) ->
            topics
                .withObjectProperty(place.topic())
                .put(String.valueOf(place.partition()), offset));
    return topics.toString();
  }
}
