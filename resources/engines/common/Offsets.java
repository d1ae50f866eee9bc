package streamwright.engines;

import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;

/** Asks an inlet's cluster how far topics and groups have come. For one thread. */
final class Offsets implements AutoCloseable {
  private static final Duration FETCH_WAIT = Duration.ofMillis(100);
  private static final int FETCH_TRIES = 10;
  private static final Map<String, String> PEEKING =
      Map.of("auto.offset.reset", "earliest", "max.poll.records", "1", "fetch.max.wait.ms", "50");

  /** From `from` up to `to`, there is nothing to read. At `to` there may be a record. */
  private record Gap(long from, long to, boolean endsInRecord) {}

  private final Topic topic;
  private final Admin admin;
  private final Map<TopicPartition, Gap> gaps = new HashMap<>();
  private Consumer<byte[], byte[]> consumer;

  Offsets(Topic topic) {
    this.topic = topic;
    admin = Clients.admin(topic);
  }

  /** Of the topics that match `pattern`, or if that is null, of `name`. None if it is missing. */
  List<TopicPartition> partitions(String name, String pattern)
      throws ExecutionException, InterruptedException {
    List<String> names =
        admin.listTopics().names().get().stream()
            .filter(each -> pattern == null ? each.equals(name) : each.matches(pattern))
            .toList();
    return admin.describeTopics(names).allTopicNames().get().values().stream()
        .flatMap(
            found ->
                found.partitions().stream()
                    .map(each -> new TopicPartition(found.name(), each.partition())))
        .toList();
  }

  /**
   * Of those that hold anything. An end lies past open transactions too, since one whose offsets
   * are seen to be committed may not yet be marked so in its output.
   */
  Map<TopicPartition, Long> ends(Collection<TopicPartition> partitions)
      throws ExecutionException, InterruptedException {
    Map<TopicPartition, Long> beginnings = list(partitions, OffsetSpec.earliest());
    Map<TopicPartition, Long> ends = list(partitions, OffsetSpec.latest());
    ends.entrySet().removeAll(beginnings.entrySet());
    return ends;
  }

  Map<TopicPartition, OffsetAndMetadata> committed(String group)
      throws ExecutionException, InterruptedException {
    return admin.listConsumerGroupOffsets(group).partitionsToOffsetAndMetadata().get();
  }

  /**
   * Whether a reader at `position`, where a negative one is the beginning, has no record before
   * `end`. Engines do not step over the markers of transactions, or over aborted records.
   */
  boolean isRead(TopicPartition partition, long position, long end) {
    if (position >= end) return true;
    Gap gap = gaps.get(partition);
    if (gap == null || gap.from != position) gap = new Gap(position, position, false);
    if (gap.to < end && !gap.endsInRecord) gap = extend(partition, gap, end);
    gaps.put(partition, gap);
    return gap.to >= end;
  }

  private Gap extend(TopicPartition partition, Gap gap, long end) {
    if (consumer == null) consumer = Clients.consumer(topic, PEEKING);
    consumer.assign(List.of(partition));
    if (gap.to < 0) consumer.seekToBeginning(List.of(partition));
    else consumer.seek(partition, gap.to);
    for (int tries = 0; tries < FETCH_TRIES && consumer.position(partition) < end; tries++) {
      for (var record : consumer.poll(FETCH_WAIT)) return new Gap(gap.from, record.offset(), true);
    }
    return new Gap(gap.from, consumer.position(partition), false);
  }

  private Map<TopicPartition, Long> list(Collection<TopicPartition> partitions, OffsetSpec spec)
      throws ExecutionException, InterruptedException {
    Map<TopicPartition, OffsetSpec> asked = new HashMap<>();
    for (TopicPartition partition : partitions) asked.put(partition, spec);
    Map<TopicPartition, Long> offsets = new HashMap<>();
    for (var found : admin.listOffsets(asked).all().get().entrySet())
      offsets.put(found.getKey(), found.getValue().offset());
    return offsets;
  }

  @Override
  public void close() {
    admin.close(Duration.ZERO);
    if (consumer != null) consumer.close();
  }
}
