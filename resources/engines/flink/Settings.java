package streamwright.engines.flink;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.ReadableConfig;
import streamwright.engines.Job;

/** Flink's configuration. A cluster's own comes first, then the user's, and then these defaults. */
final class Settings {
  private static final Map<String, String> DEFAULTS =
      Map.of(
          "execution.checkpointing.interval", "10 s",
          "execution.checkpointing.externalized-checkpoint-retention", "RETAIN_ON_CANCELLATION",
          "table.local-time-zone", "UTC",
          "table.exec.source.idle-timeout", "10 s",
          // Or a result with two time columns, as an interval join has, is refused.
          "table.exec.sink.rowtime-inserter", "DISABLED");

  private static final Map<String, String> LOCAL_DEFAULTS =
      Map.of(
          "execution.checkpointing.interval", "1 s",
          "execution.checkpointing.create-subdir", "false",
          // The checkpoint that a run resumes from is deleted once there is a newer one.
          "execution.state-recovery.claim-mode", "CLAIM",
          // Whoever started the process restarts it, and shows why.
          "restart-strategy.type", "none");

  private static final List<String> ADDRESSES =
      List.of(
          "rest.address", "rest.bind-address",
          "jobmanager.rpc.address", "jobmanager.bind-host",
          "taskmanager.host", "taskmanager.bind-host");

  private Settings() {}

  static Configuration missingFrom(ReadableConfig cluster, Job job) {
    Map<String, String> settings = over(DEFAULTS, job);
    settings.keySet().removeAll(cluster.toMap().keySet());
    return Configuration.fromMap(settings);
  }

  /** For a Flink inside this process, on loopback, whatever was set with a cluster in mind. */
  static Configuration local(Job job) {
    Map<String, String> defaults = new HashMap<>(DEFAULTS);
    defaults.putAll(LOCAL_DEFAULTS);
    Map<String, String> settings = over(defaults, job);
    for (String address : ADDRESSES) settings.put(address, "127.0.0.1");
    settings
        .keySet()
        .removeIf(
            name ->
                name.matches(
                    "(high-availability|state\\.backend|(task|job)manager\\.memory)(\\..*)?"));
    settings.putAll(
        Map.of("rest.bind-port", "0", "blob.server.port", "0", "web.submit.enable", "false"));
    settings.remove("taskmanager.numberOfTaskSlots");
    return Configuration.fromMap(settings);
  }

  static boolean isBounded(Job job) {
    return job.json().path("bounded").asBoolean();
  }

  private static Map<String, String> over(Map<String, String> defaults, Job job) {
    Map<String, String> settings = new HashMap<>(defaults);
    settings.putAll(Job.texts(job.json().path("settings")));
    return settings;
  }
}
