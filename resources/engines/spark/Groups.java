package streamwright.spark;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AlterConsumerGroupOffsetsOptions;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.InterruptException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import streamwright.engines.Inlet;

/**
 * Tells the inlets' consumer groups how far they are, which Spark does not. Tools that show lag
 * read it there.
 */
final class Groups implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Groups.class);
  private static final int TIMEOUT_MS = 5000;

  private final Map<Inlet, Admin> admins = new HashMap<>();
  private final Map<Inlet, Map<TopicPartition, Long>> told = new HashMap<>();
  private final Set<Inlet> failing = new HashSet<>();

  /** Of any other inlet, nothing is told. */
  Groups(List<Inlet> inlets) {
    for (Inlet inlet : inlets)
      admins.put(inlet, Admin.create(new HashMap<>(inlet.topic().consumer())));
  }

  /** A failure does not stop the job, whose place is in its checkpoint. */
  void commit(Inlet inlet, Map<TopicPartition, Long> offsets) {
    if (!admins.containsKey(inlet) || offsets.isEmpty() || offsets.equals(told.get(inlet))) return;
    Map<TopicPartition, OffsetAndMetadata> commits = new HashMap<>();
    offsets.forEach((partition, offset) -> commits.put(partition, new OffsetAndMetadata(offset)));
    var options = new AlterConsumerGroupOffsetsOptions().timeoutMs(TIMEOUT_MS);
    try {
      admins.get(inlet).alterConsumerGroupOffsets(inlet.group(), commits, options).all().get();
      told.put(inlet, offsets);
      failing.remove(inlet);
    } catch (ExecutionException failure) {
      if (!failing.add(inlet)) return;
      LOG.warn(
          "The group `{}` cannot be told of progress, so its lag is out of date: {}",
          inlet.group(),
          failure.getCause().getMessage());
    } catch (InterruptedException interrupted) {
      throw new InterruptException(interrupted);
    }
  }

  @Override
  public void close() {
    admins.values().forEach(Admin::close);
  }
}
