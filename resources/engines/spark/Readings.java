package streamwright.spark;

import org.apache.spark.util.AccumulatorV2;
import streamwright.engines.Reading;

/** Carries the times that tasks have read to the driver. A task that runs twice does no harm. */
final class Readings extends AccumulatorV2<Reading, Reading> {
  private static final long serialVersionUID = 1;

  private Reading reading = new Reading();

  /** On the driver: what has arrived since the last call. */
  synchronized Reading take() {
    Reading taken = reading;
    reset();
    return taken;
  }

  @Override
  public synchronized void add(Reading more) {
    reading.add(more);
  }

  @Override
  public void merge(AccumulatorV2<Reading, Reading> other) {
    add(other.value());
  }

  @Override
  public synchronized Reading value() {
    var copy = new Reading();
    copy.add(reading);
    return copy;
  }

  @Override
  public synchronized boolean isZero() {
    return reading.isEmpty();
  }

  @Override
  public synchronized void reset() {
    reading = new Reading();
  }

  @Override
  public Readings copy() {
    var copy = new Readings();
    copy.merge(this);
    return copy;
  }
}
