package streamwright.engines;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.locks.LockSupport;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.TopicExistsException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Makes a job's topics ready, and finds where it begins in them. In a cluster nothing else can
 * reach Kafka to do so.
 */
public final class Topics {
  private static final Logger LOG = LoggerFactory.getLogger(Topics.class);
  private static final int POLLS_FOR_A_NEW_TOPIC = 600;

  private Topics() {}

  /**
   * Creates the managed topics that are missing, and stores the outlets' schemas. It may be
   * repeated.
   */
  public static void prepare(Job job) {
    for (Inlet inlet : job.inlets()) {
      if (inlet.topic().pattern() == null) ensure(inlet.topic());
    }
    for (Outlet outlet : job.outlets()) {
      ensure(outlet.topic());
      try {
        SchemaStore.publish(outlet);
      } catch (Refusal | KafkaException failure) {
        // Not fatal: readers in this application know the schema, and any other stops rather than
        // guess.
        LOG.warn(
            "The schema of the outlet `{}` could not be stored, so only readers that already know it can read its records. {}",
            outlet.name(),
            failure.getMessage());
      }
    }
  }

  static void ensure(Topic topic) {
    try (var admin = Clients.admin(topic)) {
      if (Clients.await(admin.listTopics().names(), "describe", topic).contains(topic.name()))
        return;
      if (!topic.managed()) {
        throw new Refusal(
            "The topic `%s` does not exist or may not be seen, and it is not managed. Have its owner create it, check its name, or set `managed = true`."
                .formatted(topic.name()));
      }
      var wanted =
          new NewTopic(
              topic.name(), Optional.of(topic.partitions()), Optional.ofNullable(topic.replicas()));
      var created = admin.createTopics(List.of(wanted.configs(topic.settings()))).all();
      try {
        created.get();
      } catch (ExecutionException | InterruptedException failure) {
        if (!(failure.getCause() instanceof TopicExistsException))
          throw Clients.refusal(failure, "create", topic);
      }
      // The controller answers before the brokers have heard of it.
      for (int polls = 0; polls < POLLS_FOR_A_NEW_TOPIC; polls++) {
        if (Clients.await(admin.listTopics().names(), "describe", topic).contains(topic.name()))
          return;
        LockSupport.parkNanos(50_000_000);
      }
    }
  }

  /**
   * Where a job with no checkpoint begins in each partition that there is now: at the inlet's
   * `start`, unless `useGroup` is set and the inlet's group has committed an offset.
   */
  public static Map<TopicPartition, Long> startingOffsets(Inlet inlet, boolean useGroup) {
    Topic topic = inlet.topic();
    try (var consumer =
        Clients.consumer(topic, useGroup ? Map.of("group.id", inlet.group()) : Map.of())) {
      List<String> names =
          topic.pattern() == null
              ? List.of(topic.name())
              : consumer.listTopics().keySet().stream()
                  .filter(name -> name.matches(topic.pattern()))
                  .toList();
      var fresh = new HashSet<TopicPartition>();
      for (String name : names) fresh.addAll(partitionsOf(name, consumer));
      Map<TopicPartition, Long> offsets = new HashMap<>();
      if (useGroup) {
        consumer
            .committed(fresh)
            .forEach(
                (partition, committed) -> {
                  if (committed != null) offsets.put(partition, committed.offset());
                });
      }
      if (!offsets.keySet().containsAll(fresh))
        atStart(inlet, List.copyOf(fresh), consumer).forEach(offsets::putIfAbsent);
      return offsets;
    }
  }

  static List<TopicPartition> partitionsOf(String topic, Consumer<?, ?> consumer) {
    return consumer.partitionsFor(topic).stream()
        .map(each -> new TopicPartition(topic, each.partition()))
        .toList();
  }

  private static Map<TopicPartition, Long> atStart(
      Inlet inlet, List<TopicPartition> partitions, Consumer<?, ?> consumer) {
    String reset = inlet.topic().consumer().getOrDefault("auto.offset.reset", "earliest");
    JsonNode start =
        inlet.start() == null ? Job.JSON.getNodeFactory().textNode(reset) : inlet.start();
    if (start.asText().equals("none")) {
      throw new Refusal(
          "The inlet `%s` has no position to go on from, and `auto.offset.reset` is `none`. Give it a `start`."
              .formatted(inlet.name()));
    }
    Map<TopicPartition, Long> ends = new HashMap<>(consumer.endOffsets(partitions));
    if (start.asText().equals("latest")) return ends;
    if (start.has("time")) {
      Map<TopicPartition, Long> times = new HashMap<>();
      for (TopicPartition partition : partitions)
        times.put(partition, Math.max(0, start.get("time").asLong()));
      consumer
          .offsetsForTimes(times)
          .forEach(
              (partition, found) -> {
                if (found != null) ends.put(partition, found.offset());
              });
      return ends;
    }
    Map<TopicPartition, Long> offsets = new HashMap<>(consumer.beginningOffsets(partitions));
    for (var named : start.path("offsets").properties()) {
      var partition = new TopicPartition(inlet.topic().name(), Integer.parseInt(named.getKey()));
      long offset = named.getValue().asLong();
      if (!ends.containsKey(partition)
          || offset < offsets.get(partition)
          || offset > ends.get(partition)) {
        throw new Refusal(
            "`%s` has no offset %d in partition %d. Name an offset that is there, or `earliest`, `latest` or a time."
                .formatted(partition.topic(), offset, partition.partition()));
      }
      offsets.put(partition, offset);
    }
    return offsets;
  }
}
