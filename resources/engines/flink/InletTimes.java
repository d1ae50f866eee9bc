package streamwright.engines.flink;

import java.io.Serializable;
import java.util.HashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import streamwright.engines.Inlet;
import streamwright.engines.InletTime;
import streamwright.engines.Upstream;

/** Starts an inlet's `InletTime` in the job manager, where it can see those of other inlets. */
final class InletTimes implements Serializable {
  private static final long serialVersionUID = 1;

  /** Flink gives the enumerators of different sources no other way to meet. */
  private static final Map<UUID, InletTime> RUNNING = new ConcurrentHashMap<>();

  final Inlet inlet;
  private final Upstream upstream;
  private final long idleMs;
  private final UUID id = UUID.randomUUID();
  private final Set<UUID> peers = new HashSet<>();

  InletTimes(Inlet inlet, Upstream upstream, long idleMs) {
    this.inlet = inlet;
    this.upstream = upstream;
    this.idleMs = idleMs;
  }

  void follow(InletTimes other) {
    if (other != this) peers.add(other.id);
  }

  InletTime start() {
    var time = new InletTime(inlet, upstream, idleMs, this::progressOfPeers);
    RUNNING.put(id, time);
    return time;
  }

  void stop(InletTime time) {
    RUNNING.remove(id, time);
    time.close();
  }

  private long progressOfPeers() {
    return peers.stream()
        .map(RUNNING::get)
        .filter(Objects::nonNull)
        .mapToLong(InletTime::progress)
        .max()
        .orElse(InletTime.UNKNOWN);
  }
}
