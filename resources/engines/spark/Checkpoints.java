package streamwright.spark;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.net.URISyntaxException;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.execution.streaming.checkpointing.CheckpointFileManager;
import streamwright.engines.Job;
import streamwright.engines.Outlet;
import streamwright.engines.Refusal;

/** Each outlet's query has a checkpoint of its own, in a folder named after the outlet. */
final class Checkpoints {
  private static final ObjectMapper JSON = new ObjectMapper();

  private final Path root;
  private final String version;
  private final Configuration hadoop;

  Checkpoints(Job job, SparkSession spark) {
    root = pathOf(job.json().get("checkpoints").asText());
    version = spark.version();
    hadoop = spark.sparkContext().hadoopConfiguration();
  }

  /** Hadoop takes text as it is, and would make a folder with `%20` in its name. */
  private static Path pathOf(String uri) {
    try {
      return new Path(new URI(uri));
    } catch (URISyntaxException notEncoded) {
      return new Path(uri);
    }
  }

  Path of(Outlet outlet) {
    return new Path(root, outlet.name());
  }

  /**
   * Notes what the query's state means, or refuses a checkpoint whose state means something else.
   */
  void claim(Query query) throws IOException {
    Path file = new Path(of(query.outlet()), "aggregates.json");
    var files = CheckpointFileManager.create(file.getParent(), hadoop);
    ObjectNode note =
        JSON.createObjectNode()
            .put("formatVersion", 1)
            .put("spark", version)
            .put("aggregates", Aggregates.of(query));
    if (hasBegun(query.outlet()) && files.exists(file)) {
      JsonNode earlier;
      try (InputStream in = files.open(file)) {
        earlier = JSON.readTree(in);
      }
      if (earlier.path("formatVersion").asInt() != 1)
        throw new Refusal(
            file + " was written by a later version of Streamwright. Upgrade this one.");
      if (earlier.equals(note)) return;
      // Another Spark may spell the same plan in another way.
      if (earlier.path("spark").asText().equals(version)) {
        throw new Refusal(
            "The query of `%s` has other groups, aggregates or windows than its state. %s If only names have changed, delete %s."
                .formatted(query.outlet().name(), Explanations.NEW_CHECKPOINT, file));
      }
    }
    files.mkdirs(file.getParent());
    try (var out = files.createAtomic(file, true)) {
      out.write(JSON.writeValueAsBytes(note));
    }
  }

  /** Whether the query has planned a batch, after which its checkpoint says where it reads. */
  boolean hasBegun(Outlet outlet) {
    Path batches = new Path(of(outlet), "offsets");
    try {
      FileSystem files = batches.getFileSystem(hadoop);
      return files.exists(batches)
          && files.listStatus(batches, file -> file.getName().matches("\\d+")).length > 0;
    } catch (IOException failure) {
      throw new Refusal(
          "The checkpoint %s cannot be read: %s".formatted(of(outlet), failure.getMessage()));
    }
  }
}
