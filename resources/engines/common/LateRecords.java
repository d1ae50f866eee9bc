package streamwright.engines;

import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Counts every late record in the log, in few lines. For one thread. */
public final class LateRecords {
  private static final Logger LOG = LoggerFactory.getLogger(LateRecords.class);
  private static final long EVERY_NANOS = TimeUnit.SECONDS.toNanos(10);

  private final String what;
  private long total;
  private long told;
  private long toldAt = System.nanoTime() - EVERY_NANOS;

  /** `what` begins the warning, and the numbers follow it. */
  public LateRecords(String what) {
    this.what = what;
  }

  /** Call it with 0 too, since a warning may be due. */
  public void add(long count) {
    total += count;
    if (System.nanoTime() - toldAt >= EVERY_NANOS) flush();
  }

  public void flush() {
    if (total == told) return;
    LOG.warn(
        "{}: {} more, {} since it started. To wait longer, raise the watermark's `lateness`.",
        what,
        total - told,
        total);
    told = total;
    toldAt = System.nanoTime();
  }
}
