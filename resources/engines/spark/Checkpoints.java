package streamwright.spark;

import java.io.IOException;
import java.net.URI;
import java.net.URISyntaxException;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.spark.sql.SparkSession;
import streamwright.engines.Job;
import streamwright.engines.Outlet;
import streamwright.engines.Refusal;

/** Each outlet's query has a checkpoint of its own, in a folder named after the outlet. */
final class Checkpoints {
  private final Path root;
  private final Configuration hadoop;

  Checkpoints(Job job, SparkSession spark) {
    root = pathOf(job.json().get("checkpoints").asText());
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
