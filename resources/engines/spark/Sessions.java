package streamwright.spark;

import java.nio.file.Path;
import org.apache.spark.SparkConf;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.execution.streaming.checkpointing.FileSystemBasedCheckpointFileManager;
import streamwright.engines.Job;

/** Spark's settings: the user's, then what `spark-submit` gave, then our defaults. */
final class Sessions {
  private Sessions() {}

  static SparkSession open(Job job) {
    SparkConf conf = new SparkConf();
    Job.texts(job.json().path("settings")).forEach(conf::set);
    // A cluster logs as its image says, which is a page for each batch.
    if (conf.contains("spark.master")) conf.setIfMissing("spark.log.level", "WARN");
    else onThisMachine(conf, job.json().path("parallelism").asInt(1));
    conf.setIfMissing("spark.app.name", job.toString())
        .setIfMissing("spark.sql.session.timeZone", "UTC")
        // A checkpoint keeps its first number for good. This one divides among 1, 2, 3, 4, 6 or 12
        // cores.
        .setIfMissing("spark.sql.shuffle.partitions", "12")
        // Spark would ask an idle broker for news a hundred times a second.
        .setIfMissing("spark.sql.streaming.pollingDelay", "250ms")
        .setIfMissing("spark.sql.adaptive.enabled", "false")
        .setIfMissing("spark.sql.artifact.isolation.enabled", "false")
        // Plans, which reach errors and the UI, show a connector's options.
        .setIfMissing("spark.sql.redaction.options.regex", "(?i)url|^kafka\\.")
        // Parameters are escaped for this reading of a literal.
        .set("spark.sql.parser.escapedStringLiterals", "false")
        .set("spark.sql.variable.substitute", "false");
    SparkSession spark = SparkSession.builder().config(conf).getOrCreate();
    WindowIntervals.allow(spark);
    return spark;
  }

  private static void onThisMachine(SparkConf conf, int parallelism) {
    Path scratch = Path.of(System.getProperty("java.io.tmpdir"));
    conf.setMaster("local[" + Math.max(2, parallelism) + "]")
        .set("spark.driver.host", "127.0.0.1")
        .set("spark.driver.bindAddress", "127.0.0.1")
        .set("spark.local.dir", scratch.toString())
        .set("spark.sql.warehouse.dir", scratch.resolve("warehouse").toString())
        .setIfMissing("spark.ui.enabled", "false")
        .setIfMissing("spark.sql.shuffle.partitions", "2")
        // The UI's history is kept even without the UI.
        .setIfMissing("spark.ui.retainedJobs", "20")
        .setIfMissing("spark.ui.retainedStages", "20")
        .setIfMissing("spark.sql.ui.retainedExecutions", "20")
        .setIfMissing("spark.hadoop.fs.file.impl", LocalFiles.class.getName())
        .setIfMissing(
            "spark.sql.streaming.checkpointFileManagerClass",
            FileSystemBasedCheckpointFileManager.class.getName());
  }
}
