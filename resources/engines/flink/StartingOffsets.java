package streamwright.engines.flink;

import java.util.Collection;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import org.apache.flink.connector.kafka.source.enumerator.initializer.OffsetsInitializer;
import org.apache.kafka.clients.consumer.OffsetResetStrategy;
import org.apache.kafka.common.TopicPartition;
import streamwright.engines.Inlet;
import streamwright.engines.Refusal;
import streamwright.engines.Topics;

/** Where an inlet begins. Flink asks only about partitions that are in no checkpoint. */
final class StartingOffsets implements OffsetsInitializer {
  private static final long serialVersionUID = 1;

  private final Inlet inlet;
  private Map<TopicPartition, Long> offsets;
  private Refusal refusal;

  StartingOffsets(Inlet inlet) {
    this.inlet = inlet;
  }

  /**
   * Before the job is submitted, so that `latest` stays one place however often Flink restarts it.
   */
  void find(boolean useGroup) {
    try {
      offsets = Topics.startingOffsets(inlet, useGroup);
    } catch (Refusal unlessResumed) {
      refusal = unlessResumed;
    }
  }

  @Override
  public Map<TopicPartition, Long> getPartitionOffsets(
      Collection<TopicPartition> partitions, PartitionOffsetsRetriever kafka) {
    if (partitions.isEmpty()) return Map.of();
    if (refusal != null) throw refusal;
    Map<TopicPartition, Long> chosen = new HashMap<>(kafka.beginningOffsets(partitions));
    chosen.replaceAll(offsets::getOrDefault);
    return chosen;
  }

  /**
   * For offsets that retention has deleted: by default the job fails rather than pass over them.
   */
  @Override
  public OffsetResetStrategy getAutoOffsetResetStrategy() {
    return switch (inlet
        .topic()
        .client()
        .getOrDefault("auto.offset.reset", "")
        .strip()
        .toLowerCase(Locale.ROOT)) {
      case "earliest" -> OffsetResetStrategy.EARLIEST;
      case "latest" -> OffsetResetStrategy.LATEST;
      default -> OffsetResetStrategy.NONE;
    };
  }
}
