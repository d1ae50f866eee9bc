package streamwright.engines;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.locks.LockSupport;
import java.util.function.LongSupplier;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.InterruptException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import streamwright.engines.Upstream.Drained;

/**
 * Decides an inlet's watermark for all of its tasks, in place of the engine. Records are in order
 * only within their origin, so the watermark follows the slowest origin. What they show counts at
 * once if the origin is a partition of the inlet itself. All else rests on rounds: a round notes
 * the times seen so far, and then waits until all that the sources hold has been read here. Only
 * then do the noted times count for records that streamlets have mixed on their way, and only then
 * may an idle origin be taken to have come as far as the others.
 */
public final class InletTime implements AutoCloseable {
  /** As a time: none is known yet. */
  public static final long UNKNOWN = Long.MIN_VALUE;

  private static final Logger LOG = LoggerFactory.getLogger(InletTime.class);

  /** What one producer writes to several partitions together is in all of them by then. */
  private static final long SETTLE_MS = 1000;

  private static final long POLL_MS = 200;

  private static final class Origin {
    long heardAt = System.nanoTime();
    long newest = UNKNOWN;

    /** As much of `newest` as counts. */
    long own = UNKNOWN;

    /** From the others, while it is idle. */
    long borrowed = UNKNOWN;

    long time() {
      return Math.max(own, borrowed);
    }
  }

  /** What had been seen when a round began. */
  private record Noted(Map<Object, Long> times, long newest, long reached) {}

  private final Inlet inlet;
  private final Upstream upstream;
  private final long idleMs;
  private final LongSupplier peers;
  private final Thread rounds;
  private final Map<Object, Origin> origins = new HashMap<>();
  private final Map<TopicPartition, Long> positions = new ConcurrentHashMap<>();
  private long newest = UNKNOWN;
  private long reached = UNKNOWN;

  /** Time may not pass it. At first it is not known what to wait for. */
  private long hold = UNKNOWN;

  /**
   * @param idleMs how long an origin must be silent to be idle; 0 for never
   * @param peers the `progress` of other inlets, which this one follows while it is idle
   */
  public InletTime(Inlet inlet, Upstream upstream, long idleMs, LongSupplier peers) {
    this.inlet = inlet;
    this.upstream = upstream;
    this.idleMs = idleMs;
    this.peers = peers;
    // It stands for the origins that have not yet shown themselves.
    if (inlet.relayed() && idleMs > 0) origins.put("", new Origin());
    rounds = new Thread(this::run, "event time of " + inlet.name());
    rounds.setDaemon(true);
    rounds.start();
  }

  /** `reading` has all records before the `positions` that no earlier one had. */
  public synchronized void advance(Reading reading, Map<TopicPartition, Long> positions) {
    this.positions.putAll(positions);
    reached = Math.max(reached, reading.reached);
    reading.newest.forEach(
        (name, time) -> {
          Origin origin = origins.computeIfAbsent(name, absent -> new Origin());
          origin.heardAt = System.nanoTime();
          origin.newest = Math.max(origin.newest, time);
          origin.borrowed = UNKNOWN;
          if (!inlet.relayed()) origin.own = origin.newest;
          newest = Math.max(newest, time);
        });
  }

  /** No punctual record that is still to come is earlier. It falls if an idle origin wakes. */
  public synchronized long watermark() {
    return earlier(slowest(), inlet.latenessMs());
  }

  /** How far its own records have taken it. */
  public synchronized long progress() {
    return Math.min(slowest(), newest);
  }

  /** Leaves the ends of time where they are. */
  public static long earlier(long time, long by) {
    if (time == Long.MAX_VALUE) return time;
    return time < UNKNOWN + by ? UNKNOWN : time - by;
  }

  private long slowest() {
    long slowest = origins.values().stream().mapToLong(Origin::time).min().orElse(UNKNOWN);
    return Math.min(slowest, hold);
  }

  private void run() {
    for (boolean warned = false; ; ) {
      try (var kafka = new Offsets(inlet.topic())) {
        for (; ; warned = false) round(kafka);
      } catch (InterruptedException | InterruptException closed) {
        return;
      } catch (ExecutionException | RuntimeException failure) {
        if (!warned) {
          LOG.warn(
              "The event time of the inlet `{}` is held back until Kafka answers: {}",
              inlet.name(),
              failure.getMessage());
        }
        warned = true;
        LockSupport.parkNanos(MILLISECONDS.toNanos(SETTLE_MS));
        if (Thread.interrupted()) return;
      }
    }
  }

  private void round(Offsets kafka) throws ExecutionException, InterruptedException {
    if (!inlet.relayed()) expect(kafka.partitions(inlet.topic().name(), inlet.topic().pattern()));
    Noted noted = note(peers.getAsLong());
    Thread.sleep(SETTLE_MS);
    long idleSince = System.nanoTime() - MILLISECONDS.toNanos(idleMs);
    Drained drained = upstream.drain(inlet, kafka, idleMs);
    Map<TopicPartition, Long> unread = new HashMap<>(drained.ends());
    // Any partition may hold records of a relayed origin, so it needs all to be read.
    do Thread.sleep(POLL_MS);
    while (!removeRead(unread, kafka) && inlet.relayed());
    conclude(noted, drained, unread.keySet(), idleSince);
  }

  private synchronized void expect(List<TopicPartition> partitions) {
    origins.keySet().retainAll(new HashSet<>(partitions));
    for (TopicPartition each : partitions) origins.computeIfAbsent(each, absent -> new Origin());
    hold = Long.MAX_VALUE;
  }

  private synchronized Noted note(long peers) {
    Map<Object, Long> times = new HashMap<>();
    origins.forEach((name, origin) -> times.put(name, origin.newest));
    return new Noted(times, Math.max(newest, peers), Math.max(reached, peers));
  }

  /** Whether none is left. */
  private boolean removeRead(Map<TopicPartition, Long> ends, Offsets kafka) {
    ends.entrySet()
        .removeIf(
            end -> {
              long position = positions.getOrDefault(end.getKey(), -1L);
              return kafka.isRead(end.getKey(), position, end.getValue());
            });
    return ends.isEmpty();
  }

  private synchronized void conclude(
      Noted noted, Drained drained, Set<TopicPartition> unread, long idleSince) {
    hold = drained.hold();
    long others = Math.min(noted.newest, earlier(noted.reached, drained.reach()));
    origins.forEach(
        (name, origin) -> {
          if (inlet.relayed()) origin.own = noted.times.getOrDefault(name, UNKNOWN);
          boolean idle = idleMs > 0 && origin.heardAt - idleSince < 0 && !unread.contains(name);
          if (idle) origin.borrowed = others;
        });
  }

  @Override
  public void close() {
    rounds.interrupt();
  }
}
