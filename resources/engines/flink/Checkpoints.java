package streamwright.engines.flink;

import static org.apache.flink.runtime.checkpoint.Checkpoints.loadCheckpointMetadata;

import java.io.DataInputStream;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.flink.configuration.CheckpointingOptions;
import org.apache.flink.configuration.ReadableConfig;
import org.apache.flink.configuration.StateRecoveryOptions;
import org.apache.flink.core.fs.FileStatus;
import org.apache.flink.core.fs.Path;
import org.apache.flink.runtime.state.filesystem.AbstractFsCheckpointStorageAccess;

/** Finds what an earlier run of the streamlet left in its folders. */
final class Checkpoints {
  private Checkpoints() {}

  /** The folder of the newest whole checkpoint or savepoint, or null. */
  static String newest(ReadableConfig settings) throws IOException {
    return all(settings).stream()
        .max(
            Comparator.comparingLong(FileStatus::getModificationTime)
                .thenComparingLong(Checkpoints::number))
        .map(metadata -> metadata.getPath().getParent().toString())
        .orElse(null);
  }

  /** The ids of the operators in the checkpoint that the job will resume from, if there is one. */
  static Set<String> operatorIds(ReadableConfig settings) {
    try {
      String given = settings.get(StateRecoveryOptions.SAVEPOINT_PATH);
      String folder = given == null ? newest(settings) : given;
      if (folder == null) return Set.of();
      var file = AbstractFsCheckpointStorageAccess.resolveCheckpointPointer(folder);
      try (var in = new DataInputStream(file.getMetadataHandle().openInputStream())) {
        return loadCheckpointMetadata(in, Checkpoints.class.getClassLoader(), folder)
            .getOperatorStates()
            .stream()
            .flatMap(operator -> operator.getOperatorUid().stream())
            .collect(Collectors.toSet());
      }
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    }
  }

  /**
   * After a savepoint, which needs none of them. A process that is killed or exits at once leaves
   * some behind.
   */
  static void removeSuperseded(ReadableConfig settings) throws IOException {
    for (FileStatus metadata : all(settings)) {
      Path folder = metadata.getPath().getParent();
      if (folder.getName().startsWith("chk-")) folder.getFileSystem().delete(folder, true);
    }
  }

  /** The `_metadata` file of each. */
  private static List<FileStatus> all(ReadableConfig settings) throws IOException {
    List<FileStatus> found = new ArrayList<>();
    for (var option :
        List.of(
            CheckpointingOptions.CHECKPOINTS_DIRECTORY, CheckpointingOptions.SAVEPOINT_DIRECTORY)) {
      if (settings.get(option) != null) gather(new Path(settings.get(option)), found);
    }
    return found;
  }

  /** Flink writes `_metadata` last, and at one stroke. A folder named in hex is one job's. */
  private static void gather(Path folder, List<FileStatus> found) throws IOException {
    FileStatus[] entries;
    try {
      entries = folder.getFileSystem().listStatus(folder);
    } catch (FileNotFoundException absent) {
      return;
    }
    // The local file system answers null both for a folder that is absent and for one that it may
    // not read.
    if (entries == null
        && folder.getFileSystem().exists(folder)
        && folder.getFileSystem().listStatus(folder) == null) {
      throw new IOException("The checkpoints in " + folder + " cannot be listed.");
    }
    for (FileStatus entry : entries == null ? new FileStatus[0] : entries) {
      // Null if it was deleted while the folder was listed.
      if (entry == null) continue;
      String name = entry.getPath().getName();
      if (name.equals("_metadata")) found.add(entry);
      else if (entry.isDir() && name.matches("\\p{XDigit}{32}|chk-\\d+|savepoint-.*"))
        gather(entry.getPath(), found);
    }
  }

  /** For file systems whose times are coarse. A savepoint is the last thing that a run writes. */
  private static long number(FileStatus metadata) {
    String name = metadata.getPath().getParent().getName();
    return name.startsWith("chk-")
        ? Long.parseLong(name.substring("chk-".length()))
        : Long.MAX_VALUE;
  }
}
